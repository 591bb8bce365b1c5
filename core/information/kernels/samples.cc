#include "core/information/kernels/samples.h"

#include <array>
#include <numeric>

#include "core/information/kernels/sobol.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/information/kernels/samples.cc"
#include <hwy/foreach_target.h>  // Must come before the other Highway headers.

#include <hwy/contrib/math/math-inl.h>

#include "core/linalg/simd-inl.h"

HWY_BEFORE_NAMESPACE();
namespace precoder::HWY_NAMESPACE {
namespace {

using Floats = Vec<float>;
using Words = Vec<uint32_t>;
using Integers = Vec<int32_t>;

// One Sobol dimension under each replicate's scrambling. For `one_net` they share a scrambling, and
// take consecutive points.
class Dimension {
 public:
  Dimension(int dimension, uint64_t seed, bool one_net)
      : dimension_(dimension), stride_(one_net ? kReplicates : 1) {
    for (int replicate = 0; replicate < kReplicates; ++replicate) {
      const uint64_t key = Mix(Mix(seed) + dimension * kReplicates + (one_net ? 0 : replicate));
      offsets_[replicate] = static_cast<uint32_t>(key);
      multipliers_[replicate] = static_cast<uint32_t>(key >> 32) | 1;
      shifts_[replicate] = one_net ? ReversedSobol(dimension, replicate) : 0;
    }
  }

  void Seek(int index) { point_ = ReversedSobol(dimension_, index * stride_); }

  // Uniform on (0, 1), in steps of 2^-23, for the replicates from `lane` on.
  HWY_INLINE Floats Uniform(int lane) const {
    // Owen scrambling by a hash (Laine and Karras, 2011). The point's bits are reversed, and
    // carries move only upwards, so each digit's flip depends only on the digits before it. The
    // constants just mix bits, but must be even for that to hold.
    Words bits = hn::Xor(Splat(point_), Load(&shifts_[lane]));
    bits = hn::Xor(bits, bits * Splat(0x9e3779b6U));
    bits = (bits + Load(&offsets_[lane])) * Load(&multipliers_[lane]);
    bits = hn::Xor(bits, bits * Splat(0x85ebca6eU));
    bits = hn::Xor(bits, bits * Splat(0xc2b2ae36U));
    return ToUniform(Swap<16>(Swap<8>(Swap<4>(Swap<2>(Swap<1>(bits))))));
  }

  // A whole number below `count`.
  HWY_INLINE Integers Index(int lane, int count) const {
    const Integers index = hn::ConvertTo(Tag<int32_t>(), Uniform(lane) * Splat<float>(count));
    return hn::Min(index, Splat(count - 1));
  }

  // N(0, 1/2) by inverse transform sampling, which keeps the points evenly spread. The inverse
  // error function is fitted, to 1e-5, as u times a polynomial in sqrt(-ln(1 - u^2)).
  HWY_INLINE Floats Normal(int lane) const {
    constexpr std::array kFit = {0.0462098826f, -0.0244536087f, -0.192389553f, 0.113850929f,
                                 0.346353201f,  -0.253758624f,  -0.351869896f, 0.379960975f,
                                 0.204058043f,  -0.565626377f,  0.451874135f,  1.82680268f,
                                 1.85877339f};
    const Floats one = Splat(1.0f);
    const Floats u = hn::MulSub(Uniform(lane), Splat(2.0f), one);
    const Floats tail = hn::Sqrt(hn::Abs(hn::Log(Tag<float>(), (one - u) * (one + u))));
    const Floats x = hn::MulSub(tail, Splat(0.5f), one);
    Floats ratio = Splat(kFit[0]);
    HWY_UNROLL(12)
    for (size_t k = 1; k < kFit.size(); ++k) ratio = hn::MulAdd(ratio, x, Splat(kFit[k]));
    return u * ratio;
  }

 private:
  // SplitMix64's finaliser.
  static uint64_t Mix(uint64_t x) {
    x += 0x9e3779b97f4a7c15;
    x = (x ^ (x >> 30)) * 0xbf58476d1ce4e5b9;
    x = (x ^ (x >> 27)) * 0x94d049bb133111eb;
    return x ^ (x >> 31);
  }

  // Exchanges neighbouring runs of kWidth bits. All five widths together reverse a word.
  template <int kWidth>
  static HWY_INLINE Words Swap(Words bits) {
    const Words low = Splat(0xffffffffU / ((1U << kWidth) + 1));
    return hn::Or(hn::ShiftLeft<kWidth>(hn::And(bits, low)),
                  hn::And(hn::ShiftRight<kWidth>(bits), low));
  }

  int dimension_;
  int stride_;
  uint32_t point_ = 0;
  // A Sobol point is linear in its index's bits, so XOR with these gives the points after point_.
  std::array<uint32_t, kReplicates> shifts_;
  std::array<uint32_t, kReplicates> offsets_;
  std::array<uint32_t, kReplicates> multipliers_;
};

HWY_INLINE Integers Gray(Integers index) { return hn::Xor(index, hn::ShiftRight<1>(index)); }

// Fills one stream of `draws`, which is laid out [draw][stream].
void DrawStream(const Alphabet& alphabet, int stream, uint64_t seed, int begin, bool one_net,
                std::span<StreamDraws> draws) {
  const int streams = static_cast<int>(alphabet.size());
  const Constellation& constellation = alphabet[stream];
  const int side = constellation.side();
  const std::vector<std::complex<float>> points = KernelPoints(constellation);
  const auto* parts = reinterpret_cast<const float*>(points.data());
  const float half_spacing = side > 0 ? points[side / 2].imag() : 0;
  std::array<Dimension, 4> dimensions = {Dimension(2 * stream, seed, one_net),
                                         Dimension(2 * stream + 1, seed, one_net),
                                         Dimension(2 * (streams + stream), seed, one_net),
                                         Dimension(2 * (streams + stream) + 1, seed, one_net)};
  const auto& [noise_re, noise_im, in_phase, quadrature] = dimensions;

  for (int draw = 0; draw * streams < draws.size(); ++draw) {
    for (Dimension& dimension : dimensions) dimension.Seek(begin + draw);
    StreamDraws& to = draws[draw * streams + stream];
    for (int lane = 0; lane < kReplicates; lane += kLanes<float>) {
      Store(noise_re.Normal(lane), to.noise_re + lane);
      Store(noise_im.Normal(lane), to.noise_im + lane);
      if (side > 0) {
        const Integers i = in_phase.Index(lane, side);
        const Integers q = quadrature.Index(lane, side);
        const Integers top = Splat(side - 1);
        Store(hn::ConvertTo(Tag<float>(), i + i - top) * Splat(half_spacing), to.sent_re + lane);
        Store(hn::ConvertTo(Tag<float>(), q + q - top) * Splat(half_spacing), to.sent_im + lane);
        Store(Gray(i) * Splat(side) + Gray(q), to.sent_label + lane);
      } else {
        const Integers k = in_phase.Index(lane, constellation.size());
        Store(hn::GatherIndex(Tag<float>(), parts, k + k), to.sent_re + lane);
        Store(hn::GatherIndex(Tag<float>(), parts + 1, k + k), to.sent_im + lane);
        const bool custom = constellation.family() == Constellation::Family::kCustom;
        Store(custom ? k : Gray(k), to.sent_label + lane);
      }
    }
  }
}

}  // namespace
}  // namespace precoder::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace precoder {

static_assert(4 * kMaxSampledStreams <= kSobolDimensions);

HWY_EXPORT(DrawStream);

namespace {

std::vector<StreamDraws> DrawStreams(const Alphabet& alphabet, uint64_t seed, int begin, int count,
                                     bool one_net) {
  std::vector<StreamDraws> draws(count * alphabet.size());
  for (int stream = 0; stream < alphabet.size(); ++stream) {
    HWY_DYNAMIC_DISPATCH(DrawStream)(alphabet, stream, seed, begin, one_net, std::span(draws));
  }
  return draws;
}

}  // namespace

std::vector<std::complex<float>> KernelPoints(const Constellation& constellation) {
  const std::span<const Complex> exact = constellation.points();
  std::vector<std::complex<float>> points;
  points.reserve(exact.size());
  if (const int side = constellation.side(); side > 0) {
    // Odd multiples of one number, which the sampler can form without a table.
    const auto half_spacing = static_cast<float>(constellation.min_distance() / 2);
    for (int i = 1 - side; i < side; i += 2) {
      for (int q = 1 - side; q < side; q += 2)
        points.emplace_back(i * half_spacing, q * half_spacing);
    }
    return points;
  }
  const Complex mean = std::reduce(exact.begin(), exact.end()) / static_cast<double>(exact.size());
  for (const Complex& point : exact) points.emplace_back(point - mean);
  return points;
}

std::vector<StreamDraws> DrawSamples(const Alphabet& alphabet, uint64_t seed, int begin,
                                     int count) {
  return DrawStreams(alphabet, seed, begin, count, /*one_net=*/false);
}

std::vector<StreamDraws> DrawNet(const Alphabet& alphabet, uint64_t seed, int samples) {
  return DrawStreams(alphabet, seed, 0, samples / kReplicates, /*one_net=*/true);
}

}  // namespace precoder
#endif
