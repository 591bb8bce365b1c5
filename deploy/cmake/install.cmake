# What `cmake --install` copies: the programs, and the engine and the C++ client as a CMake package.
include(CMakePackageConfigHelpers)
include(GNUInstallDirs)

install(TARGETS precoder precoderd COMPONENT programs)
install(DIRECTORY docs/ TYPE DOC COMPONENT programs
  FILES_MATCHING PATTERN *.md PATTERN *.svg PATTERN *.png)
install(FILES LICENSE TYPE DOC RENAME copyright COMPONENT programs)
# The page has Chart.js compiled in.
find_file(CHART_JS_TERMS copyright PATHS /usr/share/doc/libjs-chart.js NO_DEFAULT_PATH)
if(CHART_JS_TERMS)
  install(FILES ${CHART_JS_TERMS} TYPE DOC RENAME copyright-chart.js COMPONENT programs)
endif()

set(package ${CMAKE_INSTALL_LIBDIR}/cmake/precoder)

foreach(name proto client engine)
  set_target_properties(precoder_${name} PROPERTIES EXPORT_NAME ${name})
  target_compile_features(precoder_${name} INTERFACE cxx_std_20)
  install(TARGETS precoder_${name} EXPORT precoder
    ARCHIVE COMPONENT development INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
endforeach()
# What those link. These have no headers there, and may change in any release.
foreach(name options wire runtime linalg model optimize information power design region simulation
    adaptation)
  set_target_properties(precoder_${name} PROPERTIES EXPORT_NAME internal_${name})
  install(TARGETS precoder_${name} EXPORT precoder ARCHIVE COMPONENT development)
endforeach()

install(DIRECTORY
    client/cpp/include/precoder server/engine/include/precoder proto/precoder
    ${PROJECT_BINARY_DIR}/proto/precoder
  TYPE INCLUDE COMPONENT development FILES_MATCHING PATTERN *.h PATTERN *.proto)

install(EXPORT precoder NAMESPACE precoder:: FILE precoder-targets.cmake
  DESTINATION ${package} COMPONENT development)
write_basic_package_version_file(precoder-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(FILES deploy/cmake/precoder-config.cmake ${PROJECT_BINARY_DIR}/precoder-config-version.cmake
  DESTINATION ${package} COMPONENT development)
