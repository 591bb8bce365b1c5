#ifndef PRECODER_TESTS_SUPPORT_SIMD_TARGETS_H_
#define PRECODER_TESTS_SUPPORT_SIMD_TARGETS_H_

#include <gtest/gtest.h>
#include <hwy/targets.h>

#include <cstdint>
#include <vector>

namespace precoder::testing {

// Runs a test once for each SIMD target that this build has and this processor can run.
class EverySimdTarget : public ::testing::TestWithParam<int64_t> {
 protected:
  void SetUp() override { hwy::SetSupportedTargetsForTest(GetParam()); }
  void TearDown() override { hwy::SetSupportedTargetsForTest(0); }
};

}  // namespace precoder::testing

#define INSTANTIATE_FOR_EVERY_SIMD_TARGET(suite)                                                  \
  INSTANTIATE_TEST_SUITE_P(Simd, suite, ::testing::ValuesIn(hwy::SupportedAndGeneratedTargets()), \
                           [](const auto& target) { return hwy::TargetName(target.param); })

#endif  // PRECODER_TESTS_SUPPORT_SIMD_TARGETS_H_
