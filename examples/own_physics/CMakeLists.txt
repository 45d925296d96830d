cmake_minimum_required(VERSION 3.21)
project(own_physics CXX)

include(../common/Example.cmake)
add_example(own_physics own_physics.cc)
