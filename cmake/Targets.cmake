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

# Reading deal.II's headers takes longer than compiling any of our files. So either each layer is
# one unit, which makes a first build fastest, or the headers are precompiled, which suits editing.
function(trunkfe_share_headers target)
  if(NOT TRUNKFE_UNITY_BUILD)
    target_precompile_headers(${target} PRIVATE "${PROJECT_SOURCE_DIR}/source/precompiled.h")
    return()
  endif()
  set_target_properties(${target} PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP
                        UNITY_BUILD_CODE_AFTER_INCLUDE "#undef INSTANTIATE")
  # GCC would take each source file for a header, where types without linkage are a mistake.
  target_compile_options(${target} PRIVATE $<$<CXX_COMPILER_ID:GNU>:-Wno-subobject-linkage>)
  foreach(source IN LISTS ARGN)
    cmake_path(RELATIVE_PATH source OUTPUT_VARIABLE relative)
    string(REGEX MATCH "^[^/]+" group "${relative}")
    set_source_files_properties("${source}" PROPERTIES UNITY_GROUP ${group})
  endforeach()
endfunction()

trunkfe_flavor_of_build(TRUNKFE_FLAVOR)
string(TOLOWER "${DEAL_II_BUILD_TYPES}" TRUNKFE_ALL_FLAVORS)
if(CMAKE_BUILD_TYPE STREQUAL "DebugRelease")
  set(TRUNKFE_INSTALLED_FLAVORS ${TRUNKFE_ALL_FLAVORS})
else()
  set(TRUNKFE_INSTALLED_FLAVORS ${TRUNKFE_FLAVOR})
endif()
