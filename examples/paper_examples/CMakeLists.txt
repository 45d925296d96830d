cmake_minimum_required(VERSION 3.21)
set(CMAKE_BUILD_TYPE Release CACHE STRING "Release or Debug")
project(paper_examples CXX)

find_package(TrunkFE REQUIRED)

add_executable(paper_examples paper_examples.cc)
target_link_libraries(paper_examples TrunkFE::TrunkFE)
