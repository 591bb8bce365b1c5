precoder_library(client
  SOURCES client.cc connection.cc messages.cc
  PUBLIC absl::statusor precoder::proto
  PRIVATE absl::str_format absl::strings ZLIB::ZLIB)
