# deal.II has a debug and a release library, and a program must load only one of them. So
# TrunkFE has two flavors too. This file serves both the build and the installed package.

# Defines TrunkFE::deal_ii_debug and TrunkFE::deal_ii_release: deal.II with the flags that affect
# its ABI, but without its warning and optimization flags.
function(trunkfe_import_deal_ii)
  if(NOT TARGET "${DEAL_II_TARGET_RELEASE}" AND NOT TARGET "${DEAL_II_TARGET_DEBUG}")
    include("${DEAL_II_TARGET_CONFIG}")
  endif()
  foreach(flavor IN LISTS DEAL_II_BUILD_TYPES)
    string(TOLOWER "${flavor}" name)
    set(target TrunkFE::deal_ii_${name})
    if(TARGET ${target})
      continue()
    endif()
    separate_arguments(flags NATIVE_COMMAND "${DEAL_II_CXX_FLAGS} ${DEAL_II_CXX_FLAGS_${flavor}}")
    list(FILTER flags INCLUDE REGEX "^-(m|fopenmp|pthread|std=|stdlib=)")
    list(FILTER flags EXCLUDE REGEX "^-std=.*(14|17)$")
    add_library(${target} INTERFACE IMPORTED GLOBAL)
    target_link_libraries(${target} INTERFACE ${DEAL_II_TARGET_${flavor}})
    target_include_directories(${target} SYSTEM INTERFACE ${DEAL_II_INCLUDE_DIRS})
    target_compile_options(${target} INTERFACE "$<$<COMPILE_LANGUAGE:CXX>:${flags}>")
    target_compile_definitions(${target} INTERFACE
      ${DEAL_II_USER_DEFINITIONS} ${DEAL_II_USER_DEFINITIONS_${flavor}})
    # GNU ld needs most of a minute for deal.II. Unless the user chose a linker, take deal.II's.
    if(NOT "${CMAKE_EXE_LINKER_FLAGS}" MATCHES "-fuse-ld" AND NOT CMAKE_LINKER_TYPE
       AND "${DEAL_II_LINKER_FLAGS}" MATCHES "-fuse-ld=([a-z]+)")
      set(linker ${CMAKE_MATCH_1})
      find_program(TRUNKFE_LINKER_${linker} ld.${linker})
      mark_as_advanced(TRUNKFE_LINKER_${linker})
      if(TRUNKFE_LINKER_${linker})
        target_link_options(${target} INTERFACE -fuse-ld=${linker})
      endif()
    endif()
  endforeach()
endfunction()

# The flavor that deal_ii_setup_target() picks for the current build type.
function(trunkfe_flavor_of_build result)
  if((CMAKE_BUILD_TYPE STREQUAL "Debug" AND "DEBUG" IN_LIST DEAL_II_BUILD_TYPES)
     OR NOT "RELEASE" IN_LIST DEAL_II_BUILD_TYPES)
    set(${result} debug PARENT_SCOPE)
  else()
    set(${result} release PARENT_SCOPE)
  endif()
endfunction()

# Everything that `target` links, directly or not.
function(trunkfe_collect_links target result)
  set(found "")
  set(pending ${target})
  while(pending)
    list(POP_FRONT pending item)
    if(TARGET "${item}" AND NOT item IN_LIST found)
      list(APPEND found ${item})
      foreach(property LINK_LIBRARIES INTERFACE_LINK_LIBRARIES)
        get_property(links TARGET ${item} PROPERTY ${property})
        list(APPEND pending ${links})
      endforeach()
    endif()
  endwhile()
  set(${result} ${found} PARENT_SCOPE)
endfunction()

# Stops with a message if a target in or below `directory` would load both of deal.II's libraries.
function(trunkfe_check_flavors directory)
  get_property(debug GLOBAL PROPERTY TRUNKFE_DEAL_II_DEBUG)
  get_property(release GLOBAL PROPERTY TRUNKFE_DEAL_II_RELEASE)
  get_property(targets DIRECTORY "${directory}" PROPERTY BUILDSYSTEM_TARGETS)
  foreach(target IN LISTS targets)
    trunkfe_collect_links(${target} links)
    if(("TrunkFE::deal_ii_release" IN_LIST links AND debug IN_LIST links)
       OR ("TrunkFE::deal_ii_debug" IN_LIST links AND release IN_LIST links))
      message(FATAL_ERROR
        "The target ${target} would load deal.II's debug and release libraries at once. "
        "TrunkFE::TrunkFE follows CMAKE_BUILD_TYPE (\"${CMAKE_BUILD_TYPE}\"): call "
        "deal_ii_setup_target(${target}) without DEBUG or RELEASE, or link TrunkFE::debug or "
        "TrunkFE::release to match.")
    endif()
  endforeach()
  get_property(children DIRECTORY "${directory}" PROPERTY SUBDIRECTORIES)
  foreach(child IN LISTS children)
    trunkfe_check_flavors("${child}")
  endforeach()
endfunction()

get_property(_trunkfe_check_is_planned GLOBAL PROPERTY TRUNKFE_DEAL_II_RELEASE SET)
if(NOT _trunkfe_check_is_planned)
  set_property(GLOBAL PROPERTY TRUNKFE_DEAL_II_DEBUG "${DEAL_II_TARGET_DEBUG}")
  set_property(GLOBAL PROPERTY TRUNKFE_DEAL_II_RELEASE "${DEAL_II_TARGET_RELEASE}")
  cmake_language(DEFER DIRECTORY "${CMAKE_SOURCE_DIR}"
                 CALL trunkfe_check_flavors "${CMAKE_SOURCE_DIR}")
endif()
