# Lets an example build inside TrunkFE's tree, or by itself against an installed TrunkFE.
include_guard(GLOBAL)

if(NOT TARGET TrunkFE::TrunkFE)
  find_package(TrunkFE REQUIRED)
endif()
find_package(Boost CONFIG REQUIRED COMPONENTS program_options)

add_library(example_common STATIC "${CMAKE_CURRENT_LIST_DIR}/program.cc" "${CMAKE_CURRENT_LIST_DIR}/table.cc")
target_include_directories(example_common PUBLIC "${CMAKE_CURRENT_LIST_DIR}/..")
target_link_libraries(example_common PUBLIC TrunkFE::TrunkFE Boost::program_options)

# What diffusion_reaction and elasticity share, from the parameter file to the summary.
set(sources domain.cc expression.cc job.cc linear_system.cc memory.cc parameter_file.cc summary.cc)
list(TRANSFORM sources PREPEND "${CMAKE_CURRENT_LIST_DIR}/")
add_library(example_job STATIC EXCLUDE_FROM_ALL ${sources})
target_link_libraries(example_job PUBLIC example_common)
set_target_properties(example_job PROPERTIES UNITY_BUILD "${TRUNKFE_UNITY_BUILD}")

if(COMMAND trunkfe_set_flavor)
  trunkfe_set_flavor(example_common ${TRUNKFE_FLAVOR})
  trunkfe_set_flavor(example_job ${TRUNKFE_FLAVOR})
endif()

function(add_example name)
  add_executable(${name} ${ARGN})
  target_link_libraries(${name} PRIVATE example_common)
  if(COMMAND trunkfe_set_flavor)
    trunkfe_set_flavor(${name} ${TRUNKFE_FLAVOR})
  endif()
endfunction()
