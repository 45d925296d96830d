cmake_minimum_required(VERSION 3.21)
set(CMAKE_BUILD_TYPE Release CACHE STRING "Release or Debug")
project(own_physics CXX)

find_package(TrunkFE REQUIRED)

add_executable(own_physics own_physics.cc)
target_link_libraries(own_physics TrunkFE::TrunkFE)
