# What `cmake --install` copies: the programs, and the core and the C++ client as a CMake package.
include(CMakePackageConfigHelpers)
include(GNUInstallDirs)

install(TARGETS precoder precoderd COMPONENT programs)
install(DIRECTORY docs/ TYPE DOC COMPONENT programs)
install(FILES LICENSE TYPE DOC RENAME copyright COMPONENT programs)

add_library(precoder_core INTERFACE)
add_library(precoder::core ALIAS precoder_core)
target_link_libraries(precoder_core INTERFACE precoder::link precoder::region)

# Headers keep their paths from the root, so they get a root of their own.
set(headers ${CMAKE_INSTALL_INCLUDEDIR}/precoder)
set(package ${CMAKE_INSTALL_LIBDIR}/cmake/precoder)

foreach(name runtime signal optimize information power design region link core proto client)
  set_target_properties(precoder_${name} PROPERTIES EXPORT_NAME ${name})
  target_compile_features(precoder_${name} INTERFACE cxx_std_20)
  install(TARGETS precoder_${name} EXPORT precoder
    ARCHIVE COMPONENT development INCLUDES DESTINATION ${headers})
endforeach()
install(DIRECTORY core DESTINATION ${headers} COMPONENT development
  FILES_MATCHING PATTERN *.h PATTERN builder EXCLUDE PATTERN data EXCLUDE)
install(DIRECTORY client/cpp DESTINATION ${headers}/client COMPONENT development
  FILES_MATCHING PATTERN *.h)
install(DIRECTORY proto/precoder ${PROJECT_BINARY_DIR}/proto/precoder
  DESTINATION ${headers} COMPONENT development FILES_MATCHING PATTERN *.h PATTERN *.proto)

install(EXPORT precoder NAMESPACE precoder:: FILE precoder-targets.cmake
  DESTINATION ${package} COMPONENT development)
write_basic_package_version_file(precoder-config-version.cmake COMPATIBILITY SameMinorVersion)
install(FILES deploy/cmake/precoder-config.cmake ${PROJECT_BINARY_DIR}/precoder-config-version.cmake
  DESTINATION ${package} COMPONENT development)
