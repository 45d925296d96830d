# Each flavor has its own export file, so a Debug and a Release build can share one prefix.

include(CMakePackageConfigHelpers)
set(package_dir "${CMAKE_INSTALL_LIBDIR}/cmake/TrunkFE")

foreach(flavor IN LISTS TRUNKFE_INSTALLED_FLAVORS)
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
