cmake_minimum_required(VERSION 3.25...3.31)
project(precoder VERSION 1.1.0 LANGUAGES C CXX)

option(PRECODER_TESTS "Build the tests" OFF)
option(PRECODER_BENCHMARKS "Build the benchmarks" OFF)
option(PRECODER_FUZZ "Build the fuzzer, with Clang" OFF)
option(PRECODER_UNITY "Compile the core's and the command line's libraries each as one file" ON)
option(PRECODER_WERROR "Treat warnings as errors" OFF)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)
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

# What every target of ours is compiled with.
add_library(precoder_flags INTERFACE)
target_compile_options(precoder_flags INTERFACE
  -Wall -Wextra -Wshadow -Wno-sign-compare -Wno-missing-field-initializers
  $<$<BOOL:${PRECODER_WERROR}>:-Werror>
  # Entries are checked to be finite at the edge, so complex products need no NaN recovery.
  $<$<CXX_COMPILER_ID:GNU>:-fcx-limited-range>)

# precoder_sources(variable [EXCEPT pattern]) lists the .cc files in and below the current folder.
function(precoder_sources variable)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "EXCEPT" "")
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *.cc)
  if(arg_EXCEPT)
    list(FILTER sources EXCLUDE REGEX "^(${arg_EXCEPT})")
  endif()
  set(${variable} ${sources} PARENT_SCOPE)
endfunction()

# precoder_library(name [EXCEPT pattern] PUBLIC ... PRIVATE ...) builds the current folder as
# precoder::name.
#
# Dependencies run one way. A library may link only those defined before it, and sees only the
# headers of those that it links: each has an include root that holds just its own folder.
function(precoder_library name)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "EXCEPT" "PUBLIC;PRIVATE")
  foreach(used IN LISTS arg_PUBLIC arg_PRIVATE)
    if(used MATCHES "^precoder::" AND NOT TARGET ${used})
      message(FATAL_ERROR "precoder::${name} may not use ${used}: see docs/internals/architecture.md")
    endif()
  endforeach()
  precoder_sources(sources EXCEPT "${arg_EXCEPT}")
  add_library(precoder_${name} STATIC ${sources})
  add_library(precoder::${name} ALIAS precoder_${name})
  target_link_libraries(precoder_${name}
    PUBLIC $<BUILD_INTERFACE:precoder_flags> ${arg_PUBLIC} PRIVATE ${arg_PRIVATE})

  file(RELATIVE_PATH folder ${PROJECT_SOURCE_DIR} ${CMAKE_CURRENT_SOURCE_DIR})
  set(root ${PROJECT_BINARY_DIR}/roots/${name})
  cmake_path(GET folder PARENT_PATH parent)
  file(MAKE_DIRECTORY ${root}/${parent})
  file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR} ${root}/${folder} SYMBOLIC)
  target_include_directories(precoder_${name} PUBLIC $<BUILD_INTERFACE:${root}>)
endfunction()

# Most of the time for a small file goes to templates that its neighbours instantiate too. So the names
# in these libraries' unnamed namespaces must differ from file to file.
function(precoder_unity)
  set_target_properties(${ARGV} PROPERTIES UNITY_BUILD ${PRECODER_UNITY} UNITY_BUILD_BATCH_SIZE 0)
endfunction()

# precoder_precompile(TARGETS ... HEADERS ...) parses other libraries' headers once for all the
# targets.
function(precoder_precompile)
  cmake_parse_arguments(PARSE_ARGV 0 arg "" "" "TARGETS;HEADERS")
  list(POP_FRONT arg_TARGETS first)
  target_precompile_headers(${first} PRIVATE
    <algorithm> <chrono> <complex> <functional> <map> <mutex> <numeric> <span> <variant>
    <absl/status/statusor.h> <absl/strings/str_cat.h> <absl/strings/str_format.h> ${arg_HEADERS})
  foreach(target IN LISTS arg_TARGETS)
    target_precompile_headers(${target} REUSE_FROM ${first})
  endforeach()
endfunction()

add_subdirectory(proto)
add_subdirectory(core)
add_subdirectory(proto/wire)
add_subdirectory(server)
add_subdirectory(client)
include(deploy/cmake/install.cmake)
include(deploy/cmake/package.cmake)

# Tests see the whole tree.
add_library(precoder_testing INTERFACE)
target_include_directories(precoder_testing INTERFACE ${PROJECT_SOURCE_DIR})
target_link_libraries(precoder_testing INTERFACE precoder_flags)

# For tests and benchmarks that run the built programs.
add_library(precoder_programs INTERFACE)
target_link_libraries(precoder_programs INTERFACE precoder_testing)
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
