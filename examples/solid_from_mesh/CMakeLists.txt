cmake_minimum_required(VERSION 3.21)
set(CMAKE_BUILD_TYPE Release CACHE STRING "Release or Debug")
project(solid_from_mesh CXX)

find_package(TrunkFE REQUIRED)

add_executable(solid_from_mesh solid_from_mesh.cc)
target_link_libraries(solid_from_mesh TrunkFE::TrunkFE)
target_compile_definitions(solid_from_mesh PRIVATE TUTORIAL_FOLDER="${CMAKE_CURRENT_SOURCE_DIR}")
