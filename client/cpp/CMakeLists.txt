find_package(OpenSSL REQUIRED)

precoder_library(client
  PUBLIC absl::statusor precoder::proto
  PRIVATE absl::str_format absl::strings OpenSSL::SSL precoder::wire ZLIB::ZLIB)
target_include_directories(precoder_client PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>)
