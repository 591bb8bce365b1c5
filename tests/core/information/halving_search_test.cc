#include "core/information/halving_search.h"

#include <gtest/gtest.h>

#include <complex>
#include <functional>
#include <vector>

#include "core/optimize/spheres.h"
#include "tests/support/links.h"

namespace precoder::testing {
namespace {

// Two BPSK streams share one mode at this gain, and the other mode is dead. `seen` is called for
// each evaluation.
Landscape OneMode(double gain, const std::function<void()>& seen) {
  const auto objective = [=](const ObjectiveFor& make) -> RateObjective {
    return [seen, rate = WithChannelGains(RealVector{{gain, 0}}, make(Alphabet(2, Bpsk())))](
               const Matrix& point, Matrix* gradient) {
      seen();
      return rate(point, gradient);
    };
  };
  return {.manifold = ProductOfSpheres({2}),
          .objective = objective,
          .total_bits = 2,
          .random_start = [](Random& random, int) { return random.Gaussian(2, 2); }};
}

// The best is QPSK on the live mode. The higher gain saturates the rate, where the bound decides.
TEST(SearchByHalving, PutsTwoBpskStreamsInQuadrature) {
  for (const double gain : {1.5, 30.0}) {
    const Matrix point =
        SearchByHalving(OneMode(gain, [] {}), {Matrix::Identity(2, 2)}, {}, Cancellation::Never())
            ->point;
    const Complex product = point(0, 0) * std::conj(point(0, 1));
    EXPECT_NEAR(std::abs(product), 0.5, 0.005) << gain;
    // Saturated, any angle from 60 to 120 degrees has the same minimum distance.
    EXPECT_LT(std::abs(product.real() / std::abs(product)), gain < 10 ? 0.1 : 0.5) << gain;
  }
}

TEST(SearchByHalving, EvaluatesNothingOnceCancelled) {
  const std::vector<Matrix> starts = {Matrix::Identity(2, 2)};
  for (const double gain : {1.5, 30.0}) {
    int total = 0;
    ASSERT_TRUE(
        SearchByHalving(OneMode(gain, [&] { ++total; }), starts, {}, Cancellation::Never()).ok());
    for (const int last : {1, total / 2, total - 20, total - 2}) {
      Cancellation cancellation;
      int evaluations = 0;
      const Landscape landscape = OneMode(gain, [&] {
        if (++evaluations == last) cancellation.Cancel();
      });
      EXPECT_TRUE(absl::IsCancelled(SearchByHalving(landscape, starts, {}, cancellation).status()));
      EXPECT_EQ(evaluations, last);
    }
  }
}

}  // namespace
}  // namespace precoder::testing
