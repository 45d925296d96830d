cmake_minimum_required(VERSION 3.21)
project(eigenvalues CXX)

include(../common/Example.cmake)
add_example(eigenvalues eigenvalues.cc)
