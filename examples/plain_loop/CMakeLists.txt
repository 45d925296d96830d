cmake_minimum_required(VERSION 3.21)
set(CMAKE_BUILD_TYPE Release CACHE STRING "Release or Debug")
project(plain_loop CXX)

find_package(TrunkFE REQUIRED)

add_executable(plain_loop plain_loop.cc)
target_link_libraries(plain_loop TrunkFE::TrunkFE)
