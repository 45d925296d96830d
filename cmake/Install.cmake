# Each flavor has its own export file, so a Debug and a Release build can share one prefix.

include(CMakePackageConfigHelpers)
set(package_dir "${CMAKE_INSTALL_LIBDIR}/cmake/TrunkFE")

# A lean build (see Targets.cmake) has skipped what only an installation needs. This makes
# `cmake --install` build `target` if `condition`, a piece of CMake, holds. In a lean build nothing
# else keeps the target up to date, so it is built there even if an earlier installation left one.
function(trunkfe_build_for_install target condition)
  install(CODE "if(($<BOOL:${TRUNKFE_LEAN_PROGRAMS}> OR NOT EXISTS \"$<TARGET_FILE:${target}>\") AND ${condition})
    execute_process(COMMAND \"${CMAKE_COMMAND}\" --build \"${CMAKE_BINARY_DIR}\" --target ${target}
                    --parallel 2 COMMAND_ERROR_IS_FATAL ANY)
  endif()")
endfunction()

foreach(flavor IN LISTS TRUNKFE_INSTALLED_FLAVORS)
  trunkfe_build_for_install(trunkfe_${flavor} 1)
  install(TARGETS trunkfe_${flavor} EXPORT TrunkFE_${flavor})
  install(EXPORT TrunkFE_${flavor} NAMESPACE TrunkFE:: DESTINATION "${package_dir}")
endforeach()
install(DIRECTORY include/trunkfe "${PROJECT_BINARY_DIR}/include/trunkfe" TYPE INCLUDE)

configure_package_config_file(cmake/TrunkFEConfig.cmake.in TrunkFEConfig.cmake
                              INSTALL_DESTINATION "${package_dir}")
write_basic_package_version_file(TrunkFEConfigVersion.cmake COMPATIBILITY AnyNewerVersion
                                 ARCH_INDEPENDENT)
install(FILES "${PROJECT_BINARY_DIR}/TrunkFEConfig.cmake"
              "${PROJECT_BINARY_DIR}/TrunkFEConfigVersion.cmake"
              cmake/TrunkFEFlavors.cmake
        DESTINATION "${package_dir}")
