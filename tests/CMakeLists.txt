find_package(GTest CONFIG REQUIRED)
include(GoogleTest)

# precoder_test(name SOURCES ... LIBRARIES ...) defines one test program.
function(precoder_test name)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "" "SOURCES;LIBRARIES")
  add_executable(${name} ${arg_SOURCES})
  target_link_libraries(${name} PRIVATE precoder_testing GTest::gmock_main ${arg_LIBRARIES})
  # Tests spend their time in the libraries, so compiling them quickly matters more.
  target_compile_options(${name} PRIVATE -O1)
  gtest_discover_tests(${name} DISCOVERY_MODE PRE_TEST PROPERTIES TIMEOUT 300)
endfunction()

add_subdirectory(core)
add_subdirectory(server)
add_subdirectory(client)
add_subdirectory(load)
