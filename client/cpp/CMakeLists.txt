precoder_library(client
  SOURCES band_parts.cc client.cc connection.cc messages.cc
  PUBLIC absl::statusor precoder::proto
  PRIVATE absl::str_format absl::strings ZLIB::ZLIB)
