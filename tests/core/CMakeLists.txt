precoder_sources(sources)
precoder_test(core_test
  SOURCES ${sources}
  LIBRARIES hwy::hwy precoder::atlas_builder precoder::region precoder::waterfall_builder)
precoder_precompile(TARGETS core_test HEADERS <Eigen/Core> <gmock/gmock.h>)
# As in precoder_kernels, so that the tests know of no other target than NEON.
if(CMAKE_SYSTEM_PROCESSOR MATCHES "aarch64|arm64")
  target_compile_definitions(core_test PRIVATE HWY_COMPILE_ONLY_STATIC)
endif()
