precoder_library(engine
  PUBLIC absl::statusor precoder::proto
  PRIVATE precoder::adaptation precoder::options precoder::region precoder::simulation precoder::wire)
target_include_directories(precoder_engine PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>)
precoder_unity(precoder_engine)
