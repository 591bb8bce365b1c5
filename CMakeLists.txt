cmake_minimum_required(VERSION 3.25)
project(precoder VERSION 0.1.0 LANGUAGES C CXX)

option(PRECODER_TESTS "Build the tests" OFF)
option(PRECODER_BENCHMARKS "Build the benchmarks" OFF)
option(PRECODER_FUZZ "Build the fuzzer, with Clang" OFF)
option(PRECODER_WERROR "Treat warnings as errors" OFF)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_FLAGS_RELEASE "-O2 -DNDEBUG")
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
# gRPC's package names some fifty libraries, and each one loaded delays the command line's start.
add_link_options(LINKER:--as-needed)

find_package(Protobuf REQUIRED)
find_package(PkgConfig REQUIRED)
foreach(package absl CLI11 Eigen3 gRPC hwy nlohmann_json prometheus-cpp TBB)
  find_package(${package} CONFIG REQUIRED)
endforeach()
find_package(Boost REQUIRED)
find_package(ZLIB REQUIRED)
pkg_check_modules(matio REQUIRED IMPORTED_TARGET matio)
pkg_check_modules(xxhash REQUIRED IMPORTED_TARGET libxxhash)
pkg_check_modules(zip REQUIRED IMPORTED_TARGET libzip)

# What every target of ours is compiled with. Headers are included by their path from the root.
add_library(precoder_options INTERFACE)
target_include_directories(precoder_options INTERFACE ${PROJECT_SOURCE_DIR})
target_compile_options(precoder_options INTERFACE
  -Wall -Wextra -Wshadow -Wno-sign-compare -Wno-missing-field-initializers
  $<$<BOOL:${PRECODER_WERROR}>:-Werror>
  # Entries are checked to be finite at the edge, so complex products need no NaN recovery.
  $<$<CXX_COMPILER_ID:GNU>:-fcx-limited-range>)

# precoder_library(name SOURCES ... PUBLIC ... PRIVATE ...) defines precoder::name.
function(precoder_library name)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "" "SOURCES;PUBLIC;PRIVATE")
  add_library(precoder_${name} STATIC ${arg_SOURCES})
  add_library(precoder::${name} ALIAS precoder_${name})
  target_link_libraries(precoder_${name}
    PUBLIC $<BUILD_INTERFACE:precoder_options> ${arg_PUBLIC} PRIVATE ${arg_PRIVATE})
endfunction()

add_subdirectory(proto)
add_subdirectory(core)
add_subdirectory(server)
add_subdirectory(client)
include(deploy/cmake/install.cmake)
include(deploy/cmake/package.cmake)

# For tests and benchmarks that run the built programs.
add_library(precoder_programs INTERFACE)
add_dependencies(precoder_programs precoder precoderd)
target_compile_definitions(precoder_programs INTERFACE
  PRECODER_BIN="${CMAKE_RUNTIME_OUTPUT_DIRECTORY}")

if(PRECODER_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
if(PRECODER_BENCHMARKS)
  add_subdirectory(tests/benchmarks)
endif()
if(PRECODER_FUZZ)
  add_subdirectory(tests/fuzz)
endif()
