precoder_library(wire
  PUBLIC precoder::proto
  PRIVATE $<BUILD_INTERFACE:nlohmann_json::nlohmann_json> precoder::runtime)
