cmake_minimum_required(VERSION 3.21)
project(hp_adaptivity CXX)

include(../common/Example.cmake)
add_example(hp_adaptivity hp_adaptivity.cc)
