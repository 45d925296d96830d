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

# From deal.II 9.8 on, a Trilinos may have only Tpetra.
set(needs WITH_MPI WITH_TRILINOS WITH_LAPACK)
if(DEAL_II_VERSION VERSION_GREATER_EQUAL 9.8)
  list(APPEND needs TRILINOS_WITH_EPETRA)
endif()
trunkfe_feature(MULTIGRID "the solvers and the programs and tutorials that use them" ${needs})
trunkfe_feature(P4EST "distributed meshes" WITH_MPI WITH_P4EST)

# It must be built for deal.II's MPI. On Debian, Trilinos brings it.
option(TRUNKFE_USE_MUMPS "Factor with MUMPS if it is found" ON)
find_path(TRUNKFE_MUMPS_INCLUDE_DIR dmumps_c.h HINTS ${MUMPS_DIR} $ENV{MUMPS_DIR} ${DEAL_II_INCLUDE_DIRS}
          PATH_SUFFIXES include MUMPS)
find_library(TRUNKFE_MUMPS_LIBRARY dmumps HINTS ${MUMPS_DIR} $ENV{MUMPS_DIR} "${TRUNKFE_MUMPS_INCLUDE_DIR}/.."
             PATH_SUFFIXES lib lib64)
mark_as_advanced(TRUNKFE_MUMPS_INCLUDE_DIR TRUNKFE_MUMPS_LIBRARY)
set(TRUNKFE_WITH_MUMPS OFF)
if(TRUNKFE_WITH_MULTIGRID AND TRUNKFE_USE_MUMPS AND TRUNKFE_MUMPS_INCLUDE_DIR
   AND TRUNKFE_MUMPS_LIBRARY MATCHES "\\${CMAKE_SHARED_LIBRARY_SUFFIX}$")
  set(TRUNKFE_WITH_MUMPS ON)
elseif(TRUNKFE_WITH_MULTIGRID)
  message(STATUS "TrunkFE: without a shared MUMPS (set MUMPS_DIR), factorizations take the much slower KLU")
endif()

# A shared library for files, which TRUNKFE_USE_<name>=OFF leaves out.
macro(trunkfe_file_library name header library purpose otherwise)
  option(TRUNKFE_USE_${name} "${purpose}" ON)
  find_path(TRUNKFE_${name}_INCLUDE_DIR ${header} HINTS ${${name}_DIR} $ENV{${name}_DIR} PATH_SUFFIXES include)
  find_library(TRUNKFE_${name}_LIBRARY ${library} HINTS ${${name}_DIR} $ENV{${name}_DIR} PATH_SUFFIXES lib lib64)
  mark_as_advanced(TRUNKFE_${name}_INCLUDE_DIR TRUNKFE_${name}_LIBRARY)
  set(TRUNKFE_WITH_${name} OFF)
  if(TRUNKFE_USE_${name} AND TRUNKFE_${name}_INCLUDE_DIR
     AND TRUNKFE_${name}_LIBRARY MATCHES "\\${CMAKE_SHARED_LIBRARY_SUFFIX}$")
    set(TRUNKFE_WITH_${name} ON)
    list(APPEND TRUNKFE_IO_INCLUDE_DIRS "${TRUNKFE_${name}_INCLUDE_DIR}")
    list(APPEND TRUNKFE_IO_LIBRARIES "${TRUNKFE_${name}_LIBRARY}")
  else()
    message(STATUS "TrunkFE: without a shared ${library} (set ${name}_DIR), ${otherwise}")
  endif()
endmacro()

trunkfe_file_library(NETCDF netcdf_mem.h netcdf "Read Exodus files with netCDF" "Exodus files cannot be read")
trunkfe_file_library(ISAL isa-l/igzip_lib.h isal "Compress results with ISA-L" "results are compressed more slowly")
set(TRUNKFE_WITH_ZLIB ${DEAL_II_WITH_ZLIB})
if(TRUNKFE_WITH_ZLIB)
  find_package(ZLIB REQUIRED)
  list(APPEND TRUNKFE_IO_INCLUDE_DIRS ${ZLIB_INCLUDE_DIRS})
  list(APPEND TRUNKFE_IO_LIBRARIES ZLIB::ZLIB)
endif()

find_package(Boost CONFIG QUIET COMPONENTS program_options)
set(TRUNKFE_WITH_COMMAND_LINE OFF)
if(TARGET Boost::program_options)
  set(TRUNKFE_WITH_COMMAND_LINE ON)
  list(APPEND TRUNKFE_IO_LIBRARIES Boost::program_options)
else()
  message(STATUS "TrunkFE: without Boost.Program_options, leaving out CommandLine and what uses it")
endif()

find_package(hwy 1.0 QUIET)
if(NOT hwy_FOUND)
  message(FATAL_ERROR "TrunkFE needs Highway 1.0 or later (on Debian: libhwy-dev).")
endif()

configure_file(cmake/config.h.in include/trunkfe/config.h)
