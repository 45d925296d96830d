# Lets an example build inside TrunkFE's tree, or by itself against an installed TrunkFE.
include_guard(GLOBAL)

if(NOT TARGET TrunkFE::TrunkFE)
  find_package(TrunkFE REQUIRED)
endif()
find_package(Boost CONFIG REQUIRED COMPONENTS program_options)

add_library(example_common STATIC "${CMAKE_CURRENT_LIST_DIR}/program.cc" "${CMAKE_CURRENT_LIST_DIR}/table.cc")
target_include_directories(example_common PUBLIC "${CMAKE_CURRENT_LIST_DIR}/..")
target_link_libraries(example_common PUBLIC TrunkFE::TrunkFE Boost::program_options)
if(COMMAND trunkfe_set_flavor)
  trunkfe_set_flavor(example_common ${TRUNKFE_FLAVOR})
endif()

function(add_example name)
  add_executable(${name} ${ARGN})
  target_link_libraries(${name} PRIVATE example_common)
  if(COMMAND trunkfe_set_flavor)
    trunkfe_set_flavor(${name} ${TRUNKFE_FLAVOR})
  endif()
endfunction()
