# Apart from the transport, so that the command line's own server does not load an HTTP library.
pkg_check_modules(microhttpd REQUIRED IMPORTED_TARGET libmicrohttpd gnutls)
precoder_library(http
  PUBLIC absl::statusor precoder::server
  PRIVATE nlohmann_json::nlohmann_json PkgConfig::microhttpd precoder::wire)
precoder_unity(precoder_http)
target_compile_options(precoder_http PRIVATE $<$<CXX_COMPILER_ID:GNU>:-Wno-subobject-linkage>)

# The page's files are compiled in.
find_file(CHART_JS chart.min.js PATH_SUFFIXES share/javascript/chart.js REQUIRED
  NO_CMAKE_FIND_ROOT_PATH DOC "Chart.js 3, as one minified file")
file(GLOB page CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/client/web/page/*)
list(APPEND page ${CHART_JS})
set(definitions "")
set(entries "")
foreach(path IN LISTS page)
  cmake_path(GET path FILENAME name)
  string(MAKE_C_IDENTIFIER "precoder_page_${name}" symbol)
  string(APPEND definitions
    "asm(R\"(.pushsection .rodata\n${symbol}: .incbin \"${path}\"\n.byte 0\n.popsection)\");\n"
    "extern \"C\" [[gnu::visibility(\"hidden\")]] const char ${symbol}[];\n")
  string(APPEND entries "  if (name == \"${name}\") return ${symbol};\n")
endforeach()
file(CONFIGURE OUTPUT page_files.cc @ONLY CONTENT [[
#include "server/http/page_files.h"
@definitions@
std::string_view precoder::server::PageFile(std::string_view name) {
@entries@  return {};
}
]])
target_sources(precoder_http PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/page_files.cc)
set_source_files_properties(${CMAKE_CURRENT_BINARY_DIR}/page_files.cc PROPERTIES
  OBJECT_DEPENDS "${page}" SKIP_UNITY_BUILD_INCLUSION ON)
