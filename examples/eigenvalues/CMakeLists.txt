cmake_minimum_required(VERSION 3.21)
set(CMAKE_BUILD_TYPE Release CACHE STRING "Release or Debug")
project(eigenvalues CXX)

find_package(TrunkFE REQUIRED)

add_executable(eigenvalues eigenvalues.cc)
target_link_libraries(eigenvalues TrunkFE::TrunkFE)
