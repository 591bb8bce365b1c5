precoder_test(core_test
  SOURCES information/kernels_test.cc
  LIBRARIES hwy::hwy precoder::atlas_builder)
