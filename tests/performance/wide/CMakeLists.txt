add_library(trunkfe_wide_peer MODULE EXCLUDE_FROM_ALL peer.cc)
target_link_libraries(trunkfe_wide_peer PRIVATE TrunkFE::deal_ii_release)
target_compile_features(trunkfe_wide_peer PRIVATE cxx_std_17)
target_compile_options(trunkfe_wide_peer PRIVATE -O3 -funroll-loops -fopenmp-simd -fno-stack-protector
                                                 -fno-semantic-interposition)
target_link_options(trunkfe_wide_peer PRIVATE "LINKER:--version-script=${CMAKE_CURRENT_SOURCE_DIR}/exports.map")

# Debian's deal.II is scalar, but ships its templates. Two headers in the build folder shadow its
# own: one sets the width, and one takes plain loops over gather instructions, which are slower.
# That is known to work for 9.4 only; any other deal.II runs at its own width.
find_path(TRUNKFE_DEAL_II_HEADERS deal.II/base/config.h HINTS ${DEAL_II_INCLUDE_DIRS})
mark_as_advanced(TRUNKFE_DEAL_II_HEADERS)
file(READ "${TRUNKFE_DEAL_II_HEADERS}/deal.II/base/config.h" config)
if(EXISTS /proc/cpuinfo)
  file(STRINGS /proc/cpuinfo flags REGEX "avx2" LIMIT_COUNT 1)
endif()
if(NOT flags OR NOT DEAL_II_VERSION MATCHES "^9\\.4" OR NOT config MATCHES "WIDTH_IN_BITS 0")
  return()
endif()
set(bits 256)
if(flags MATCHES avx512f)
  set(bits 512)
endif()

function(shadow header text)
  file(WRITE "${CMAKE_CURRENT_BINARY_DIR}/draft" "${text}")
  configure_file("${CMAKE_CURRENT_BINARY_DIR}/draft" "shadow/deal.II/${header}" COPYONLY)
endfunction()
string(REPLACE "WIDTH_IN_BITS 0" "WIDTH_IN_BITS ${bits}" config "${config}")
string(REGEX REPLACE "(#define DEAL_II_OPENMP_SIMD_PRAGMA)[^\n]*" "\\1 _Pragma(\"omp simd\")" config "${config}")
shadow(base/config.h "${config}")
file(READ "${TRUNKFE_DEAL_II_HEADERS}/deal.II/matrix_free/vector_access_internal.h" access)
string(REPLACE "#if DEAL_II_VECTORIZATION_WIDTH_IN_BITS < 512" "#if 1" access "${access}")
string(REGEX REPLACE "#ifdef DEBUG(\n[^\n]*\n[^\n]*\n +process_dof_gather)" "#if 1\\1" access "${access}")
shadow(matrix_free/vector_access_internal.h "${access}")

target_include_directories(trunkfe_wide_peer BEFORE PRIVATE "${CMAKE_CURRENT_BINARY_DIR}/shadow")
target_compile_options(trunkfe_wide_peer PRIVATE -w -march=native -mprefer-vector-width=${bits})
target_compile_definitions(trunkfe_wide_peer PRIVATE WIDENED)
