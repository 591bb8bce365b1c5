// What the detectors share: from bit LLRs to symbol metrics, and back. Included once for each SIMD
// target.
#if defined(PRECODER_CORE_SIMULATION_DETECTORS_LABELS_INL_H_) == defined(HWY_TARGET_TOGGLE)
#ifdef PRECODER_CORE_SIMULATION_DETECTORS_LABELS_INL_H_
#undef PRECODER_CORE_SIMULATION_DETECTORS_LABELS_INL_H_
#else
#define PRECODER_CORE_SIMULATION_DETECTORS_LABELS_INL_H_
#endif

#include "core/simulation/batch-inl.h"
#include "core/simulation/detectors/kernels.h"

HWY_BEFORE_NAMESPACE();
namespace precoder::HWY_NAMESPACE {

// A metric is the natural logarithm of a probability, up to a constant. This one stands for minus
// infinity, but is safe to subtract.
inline constexpr float kMinMetric = -1e30f;

// R's entry, for row <= column.
HWY_INLINE Complexes REntry(const Observation& observation, int row, int column, int first) {
  return Part(observation.triangle[Observation::Place(row, column)], first);
}

inline size_t CountPoints(const Observation& observation) {
  size_t points = 0;
  for (const Mapping* mapping : observation.streams) points += mapping->points.size();
  return points;
}

// Each label's a priori metric: minus the sum of the LLRs of its 1 bits, which are `stride` apart.
inline void SetLogPriors(int bits, const BatchReal* priors, int first, Floats* metrics,
                         ptrdiff_t stride = 1) {
  metrics[0] = Zeros<float>();
  for (int bit = 0; bit < bits; ++bit) {
    const Floats prior = Part(priors[bit * stride], first);
    for (int label = 0; label < 1 << bit; ++label)
      metrics[(1 << bit) + label] = metrics[label] - prior;
  }
}

// Exponentiates metrics in place, less their maximum, as in log-sum-exp.
inline void ToLikelihoods(size_t count, Floats* metrics) {
  Floats best = Splat(kMinMetric);
  for (size_t k = 0; k < count; ++k) best = hn::Max(best, metrics[k]);
  for (size_t k = 0; k < count; ++k) metrics[k] = Exp(metrics[k] - best);
}

// The extrinsic LLR, from the posterior weights of a bit's being 0 and 1.
HWY_INLINE Floats Extrinsic(Floats zero, Floats one, Floats prior, float max_llr) {
  // Keeps the logarithm finite. At e^-38.8, it is beyond kMaxLlr + kMaxPriorLlr.
  const Floats floor = Splat(0x1p-56f);
  return Clamp(Log((zero + floor) / (one + floor)) - prior, -max_llr, max_llr);
}

// The soft demapper: extrinsic LLRs from the posterior metrics of all 2^bits labels, which it
// overwrites. Summing out the top bit halves the table for the next.
inline void Marginalize(int bits, Floats* metrics, const BatchReal* priors, int first,
                        BatchReal* llrs, ptrdiff_t stride = 1) {
  ToLikelihoods(size_t{1} << bits, metrics);
  for (int bit = bits - 1; bit >= 0; --bit) {
    Floats zero = Zeros<float>();
    Floats one = Zeros<float>();
    for (int label = 0; label < 1 << bit; ++label) {
      zero += metrics[label];
      one += metrics[(1 << bit) + label];
      metrics[label] += metrics[(1 << bit) + label];
    }
    SetPart(Extrinsic(zero, one, Part(priors[bit * stride], first), kMaxLlr), llrs[bit * stride],
            first);
  }
}

// One step of successive interference cancellation: `to` is `from` less the stream's column of R
// times its symbol, in the rows above the diagonal.
HWY_INLINE void CancelStream(const Observation& observation, int stream, const Complexes& symbol,
                             int first, const Complexes* from, Complexes* to) {
  const Complexes minus = symbol * Splat(-1.0f);
  for (int row = 0; row < stream; ++row) {
    to[row] = from[row].Plus(REntry(observation, row, stream, first), minus);
  }
}

}  // namespace precoder::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
