find_package(GTest REQUIRED)

# deal.II's debug library keeps its assertions live.
if("debug" IN_LIST TRUNKFE_ALL_FLAVORS)
  set(flavor debug)
else()
  set(flavor release)
endif()

# One executable: each file that includes deal.II is slow to link and to start.
file(GLOB sources CONFIGURE_DEPENDS
     support/*.cc basis/*.cc fe/*.cc dofs/*.cc operators/*.cc solvers/*.cc adaptivity/*.cc io/*.cc)
if(NOT TRUNKFE_WITH_MULTIGRID)
  list(FILTER sources EXCLUDE REGEX "solvers/p_multigrid")
endif()
if(TRUNKFE_WITH_MULTIGRID AND TRUNKFE_WITH_P4EST)
  list(APPEND sources parallel/distributed.cc)
endif()
add_executable(trunkfe_tests ${sources})
trunkfe_set_flavor(trunkfe_tests ${flavor})
target_include_directories(trunkfe_tests PRIVATE .)
target_compile_definitions(trunkfe_tests PRIVATE TRUNKFE_TEST_DATA="${CMAKE_CURRENT_SOURCE_DIR}/data")
target_precompile_headers(trunkfe_tests PRIVATE ../source/precompiled.h <gtest/gtest.h>)
target_link_libraries(trunkfe_tests PRIVATE TrunkFE::${flavor} GTest::gtest)

# Every test belongs to one suite's entry or to "other", so none can be forgotten.
set(suites Element Continuity RandomMeshes Assembly ReferenceValues Multigrid MeshReader)
set(listed "Distributed*")
foreach(suite IN LISTS suites)
  add_test(NAME ${suite} COMMAND trunkfe_tests --gtest_filter=${suite}*)
  string(APPEND listed ":${suite}*")
endforeach()
add_test(NAME other COMMAND trunkfe_tests --gtest_filter=-${listed})

if(TRUNKFE_WITH_MULTIGRID AND TRUNKFE_WITH_P4EST)
  foreach(ranks 1 2 3)
    add_test(NAME Distributed.${ranks}
             COMMAND mpirun -n ${ranks} $<TARGET_FILE:trunkfe_tests> --gtest_filter=Distributed*)
    set_tests_properties(Distributed.${ranks} PROPERTIES PROCESSORS ${ranks})
  endforeach()
endif()

add_subdirectory(performance)
