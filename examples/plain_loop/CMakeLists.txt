cmake_minimum_required(VERSION 3.21)
project(plain_loop CXX)

if(NOT TARGET TrunkFE::TrunkFE)
  find_package(TrunkFE REQUIRED)
endif()

add_executable(plain_loop plain_loop.cc)
target_link_libraries(plain_loop TrunkFE::TrunkFE)
