# Compiler settings of the project's own targets.

function(trunkfe_set_warnings target)
  target_compile_features(${target} PUBLIC cxx_std_17)
  target_compile_options(${target} PRIVATE -Wall -Wextra -Wpedantic -Woverloaded-virtual
    $<$<BOOL:${TRUNKFE_WARNINGS_AS_ERRORS}>:-Werror>)
endfunction()

# The flavor decides on optimization, not the build type: one build tree holds both.
function(trunkfe_set_flavor target flavor)
  trunkfe_set_warnings(${target})
  if(flavor STREQUAL "debug")
    target_compile_options(${target} PRIVATE -O0 -g1 -UNDEBUG)
  else()
    target_compile_options(${target} PRIVATE -O2)
  endif()
endfunction()

trunkfe_flavor_of_build(TRUNKFE_FLAVOR)
string(TOLOWER "${DEAL_II_BUILD_TYPES}" TRUNKFE_ALL_FLAVORS)
if(CMAKE_BUILD_TYPE STREQUAL "DebugRelease")
  set(TRUNKFE_INSTALLED_FLAVORS ${TRUNKFE_ALL_FLAVORS})
else()
  set(TRUNKFE_INSTALLED_FLAVORS ${TRUNKFE_FLAVOR})
endif()
