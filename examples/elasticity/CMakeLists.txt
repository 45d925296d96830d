cmake_minimum_required(VERSION 3.21)
project(elasticity CXX)

include(../common/Example.cmake)
add_example(elasticity elasticity.cc)
