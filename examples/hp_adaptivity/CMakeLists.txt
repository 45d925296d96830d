cmake_minimum_required(VERSION 3.21)
set(CMAKE_BUILD_TYPE Release CACHE STRING "Release or Debug")
project(hp_adaptivity CXX)

find_package(TrunkFE REQUIRED)

add_executable(hp_adaptivity hp_adaptivity.cc)
target_link_libraries(hp_adaptivity TrunkFE::TrunkFE)
