cmake_minimum_required(VERSION 3.21)
project(paper_examples CXX)

include(../common/Example.cmake)
add_example(paper_examples paper_examples.cc)
