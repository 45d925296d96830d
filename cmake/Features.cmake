# Which optional parts this deal.II allows. The element, constraints and assembly need none.

macro(trunkfe_feature name what)
  set(TRUNKFE_WITH_${name} ON)
  foreach(requirement ${ARGN})
    if(NOT DEAL_II_${requirement})
      set(TRUNKFE_WITH_${name} OFF)
      message(STATUS "TrunkFE: leaving out ${what}, since DEAL_II_${requirement} is off")
      break()
    endif()
  endforeach()
endmacro()

trunkfe_feature(MULTIGRID "the p-multigrid and the examples that use it" WITH_MPI WITH_TRILINOS)
trunkfe_feature(P4EST "distributed meshes" WITH_MPI WITH_P4EST)

find_package(hwy 1.0 QUIET)
if(NOT hwy_FOUND)
  message(FATAL_ERROR "TrunkFE needs Highway 1.0 or later (on Debian: libhwy-dev).")
endif()

configure_file(cmake/config.h.in include/trunkfe/config.h)
