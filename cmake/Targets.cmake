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

# Reading deal.II's headers takes longer than compiling any of our files. So either a target is one
# unit, which makes a first build fastest, or the headers are precompiled, which suits editing.
function(trunkfe_share_headers target)
  if(NOT TRUNKFE_UNITY_BUILD)
    target_precompile_headers(${target} PRIVATE "${PROJECT_SOURCE_DIR}/source/precompiled.h")
    return()
  endif()
  set_target_properties(${target} PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0
                        UNITY_BUILD_CODE_AFTER_INCLUDE "#undef INSTANTIATE")
  # GCC would take each source file for a header, where types without linkage are a mistake.
  target_compile_options(${target} PRIVATE $<$<CXX_COMPILER_ID:GNU>:-Wno-subobject-linkage>)
endfunction()

# Adds a program or a tutorial to the build folder. PIECES are those of the library that it needs;
# see source/CMakeLists.txt. With TRUNKFE_LEAN_PROGRAMS it links only these, and
# otherwise the whole library. OBJECTS are the object libraries of its own code.
function(trunkfe_add_program name)
  cmake_parse_arguments(PARSE_ARGV 1 program "" "" "OBJECTS;PIECES")
  string(REPLACE core "${TRUNKFE_CORE_PIECES}" program_PIECES "${program_PIECES}")
  list(TRANSFORM program_PIECES PREPEND trunkfe_${TRUNKFE_FLAVOR}_)
  set(lean ${name})
  if(NOT TRUNKFE_LEAN_PROGRAMS)
    add_executable(${name})
    target_link_libraries(${name} PRIVATE ${program_OBJECTS} TrunkFE::TrunkFE)
    if(NOT BUILD_TESTING)
      return()
    endif()
    # Linking this twin tests that no piece is missing from the list.
    set(lean ${name}_lean)
  endif()
  add_executable(${lean})
  target_link_libraries(${lean} PRIVATE ${program_OBJECTS} ${program_PIECES})
  # A piece may call into others from functions that this program never reaches.
  target_link_options(${lean} PRIVATE LINKER:$<IF:$<PLATFORM_ID:Darwin>,-dead_strip,--gc-sections>)
  if(NOT TRUNKFE_LEAN_PROGRAMS)
    set_target_properties(${lean} PROPERTIES RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/lean")
  endif()
endfunction()

# Compiles code that calls the library, without waiting for the library.
function(trunkfe_add_objects target)
  add_library(${target} OBJECT EXCLUDE_FROM_ALL ${ARGN})
  trunkfe_set_flavor(${target} ${TRUNKFE_FLAVOR})
  target_link_libraries(${target} PRIVATE trunkfe_${TRUNKFE_FLAVOR}_headers)
endfunction()

# One large unit is less work than three small ones, but these finish sooner on many cores. The
# large one takes 4.2 GB, and a second compiler beside it 2.5 GB.
cmake_host_system_information(RESULT cores QUERY NUMBER_OF_LOGICAL_CORES)
cmake_host_system_information(RESULT megabytes QUERY TOTAL_PHYSICAL_MEMORY)
set(suits_large_units OFF)
if(cores LESS_EQUAL 2 AND megabytes GREATER 7500)
  set(suits_large_units ON)
endif()
option(TRUNKFE_LARGE_UNITS "Compile the library in fewer units, which suits one or two cores" ${suits_large_units})
set(TRUNKFE_CORE_PIECES element solvers files)
if(TRUNKFE_LARGE_UNITS)
  set(TRUNKFE_CORE_PIECES core)
endif()

trunkfe_flavor_of_build(TRUNKFE_FLAVOR)
string(TOLOWER "${DEAL_II_BUILD_TYPES}" TRUNKFE_ALL_FLAVORS)
if(CMAKE_BUILD_TYPE STREQUAL "DebugRelease")
  set(TRUNKFE_INSTALLED_FLAVORS ${TRUNKFE_ALL_FLAVORS})
else()
  set(TRUNKFE_INSTALLED_FLAVORS ${TRUNKFE_FLAVOR})
endif()
