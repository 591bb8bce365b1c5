precoder_sources(sources)
precoder_test(core_test
  SOURCES ${sources}
  LIBRARIES hwy::hwy precoder::atlas_builder precoder::region precoder::waterfall_builder)
precoder_precompile(TARGETS core_test HEADERS <Eigen/Core> <gmock/gmock.h>)
