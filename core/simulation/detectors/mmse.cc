// Soft interference cancellation with a linear MMSE filter (Wang and Poor, 1999), with one matrix
// inverse for all streams.
//
// The priors give the symbols' means s, (streams), and diagonal covariance V. With W = A^H A, the
// linear MMSE estimate of x is s + d, with the error covariance C:
//
//   C = (W + V^-1)^-1,   d = C A^H (y - A s).
//
// Dividing stream i's own Gaussian prior out of that posterior leaves its extrinsic log-likelihood,
//
//   -(1 / C_ii - 1 / V_ii) |x - s_i|^2 + 2 Re((x - s_i)^* d_i) / C_ii,
//
// which is demapped over the constellation. The first factor is the SINR at the filter's output.
// For square QAM it is a sum of a term in I and one in Q, so the two are demapped apart.

#include "core/simulation/detectors/kernels.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/simulation/detectors/mmse.cc"
#include <hwy/foreach_target.h>  // Must come before the other Highway headers.

#include "core/simulation/detectors/labels-inl.h"

HWY_BEFORE_NAMESPACE();
namespace precoder::HWY_NAMESPACE {
namespace {

constexpr int kMaxStreams = Observation::kMaxStreams;
// Below this, 1 / C_ii - 1 / V_ii would be lost to rounding.
constexpr float kLeastVariance = 1e-4f;

struct Moments {
  Complexes mean;
  Floats variance;
  // Each factor's part of the mean.
  Complexes parts[Mapping::kMaxFactors];
};

// The soft mapper. `weights` is scratch space for each point of a factor.
Moments SoftMap(const Mapping& mapping, const BatchReal* priors, int first, Floats* weights) {
  Moments moments{Complexes::Zero(), Zeros<float>()};
  for (Complexes* part = moments.parts; const Mapping::Factor& factor : mapping.factors) {
    const std::span<const std::complex<float>> points = factor.points;
    SetLogPriors(factor.bits, priors + factor.first_bit, first, weights, factor.stride);
    ToLikelihoods(points.size(), weights);
    Floats total = Zeros<float>();
    Floats energy = Zeros<float>();
    Complexes sum = Complexes::Zero();
    for (size_t label = 0; label < points.size(); ++label) {
      total += weights[label];
      energy = hn::MulAdd(weights[label], Splat(std::norm(points[label])), energy);
      sum = sum.Plus(weights[label], Complexes::Of(points[label]));
    }
    *part = sum * (Splat(1.0f) / total);
    moments.mean = moments.mean.Plus(Splat(1.0f), *part);
    moments.variance += part++->SubtractNormFrom(energy / total);
  }
  moments.variance = hn::Max(moments.variance, Splat(kLeastVariance));
  return moments;
}

// Gauss-Jordan inversion in place. W is positive semidefinite, so no exact pivot is below 1 / V_kk;
// holding it there guards against rounding, and no pivoting is needed.
void Invert(int size, const Floats* precisions, Complexes* matrix) {
  for (int k = 0; k < size; ++k) {
    Complexes* pivots = matrix + k * size;
    const Floats scale = Splat(1.0f) / hn::Max(pivots[k].re, precisions[k]);
    pivots[k] = Complexes::Of(1);
    for (int j = 0; j < size; ++j) pivots[j] = pivots[j] * scale;
    for (int i = 0; i < size; ++i) {
      if (i == k) continue;
      Complexes* row = matrix + i * size;
      const Complexes factor = std::exchange(row[k], Complexes::Zero()) * Splat(-1.0f);
      for (int j = 0; j < size; ++j) row[j] = row[j].Plus(factor, pivots[j]);
    }
  }
}

// The normal equations: `matrix` is W + V^-1 = R^H R - I + V^-1, and `matched` the matched filter's
// output after soft cancellation, A^H (y - A s) = R^H (z - R s) + s.
void NormalEquations(const Observation& observation, int first, const Complexes* means,
                     const Floats* precisions, Complexes* matrix, Complexes* matched) {
  const int size = static_cast<int>(observation.streams.size());
  const auto entry = [&](int i, int j) HWY_ATTR { return REntry(observation, i, j, first); };
  Complexes residuals[kMaxStreams];
  for (int i = 0; i < size; ++i) {
    residuals[i] = Part(observation.received[i], first);
    for (int j = i; j < size; ++j)
      residuals[i] = residuals[i].Plus(entry(i, j), means[j] * Splat(-1.0f));
    matched[i] = means[i];
    for (int k = 0; k <= i; ++k) matched[i] = matched[i].PlusOuter(residuals[k], entry(k, i));
    for (int j = 0; j < size; ++j) {
      Complexes sum = {i == j ? precisions[i] - Splat(1.0f) : Zeros<float>(), Zeros<float>()};
      for (int k = 0; k <= std::min(i, j); ++k) sum = sum.PlusOuter(entry(k, j), entry(k, i));
      matrix[i * size + j] = sum;
    }
  }
}

void Mmse(const Observation& observation) {
  const int size = static_cast<int>(observation.streams.size());
  size_t points = 0;
  for (const Mapping* mapping : observation.streams)
    points = std::max(points, mapping->factors[0].points.size());
  Scratch scratch(points * sizeof(Floats) + size * size * sizeof(Complexes));
  auto* metrics = scratch.Take<Floats>(points);
  auto* covariance = scratch.Take<Complexes>(size * size);
  for (int first = 0; first < kBatch; first += kLanes<float>) {
    // Soft symbols: s and V^-1.
    Moments soft[kMaxStreams];
    Complexes means[kMaxStreams];
    Floats precisions[kMaxStreams];
    for (int i = 0, bit = 0; i < size; bit += observation.streams[i++]->bits) {
      soft[i] = SoftMap(*observation.streams[i], observation.priors + bit, first, metrics);
      means[i] = soft[i].mean;
      precisions[i] = Splat(1.0f) / soft[i].variance;
    }
    // The filter: C.
    Complexes matched[kMaxStreams];
    NormalEquations(observation, first, means, precisions, covariance, matched);
    Invert(size, precisions, covariance);

    for (int i = 0, bit = 0; i < size; bit += observation.streams[i++]->bits) {
      const Mapping& mapping = *observation.streams[i];
      // Stream i's extrinsic log-likelihood, from d_i and 1 / C_ii. The floors only catch rounding.
      Complexes d_i = Complexes::Zero();
      for (int j = 0; j < size; ++j) d_i = d_i.Plus(covariance[i * size + j], matched[j]);
      const Floats precision = Splat(1.0f) / hn::Max(covariance[i * size + i].re, Splat(1e-20f));
      const Floats sinr = hn::Max(precision - precisions[i], Zeros<float>());
      const Complexes slope = d_i * (precision + precision);
      // Soft demapping.
      for (const Complexes* mean = soft[i].parts; const Mapping::Factor& factor : mapping.factors) {
        const int own = bit + factor.first_bit;
        SetLogPriors(factor.bits, observation.priors + own, first, metrics, factor.stride);
        for (size_t label = 0; label < factor.points.size(); ++label) {
          const Complexes offset = Complexes::Of(factor.points[label]).Plus(Splat(-1.0f), *mean);
          metrics[label] += offset.re * slope.re + offset.im * slope.im - sinr * offset.Norm();
        }
        Marginalize(factor.bits, metrics, observation.priors + own, first, observation.llrs + own,
                    factor.stride);
        ++mean;
      }
    }
  }
}

void SoftMapBatch(const Mapping& mapping, const BatchReal* priors, SoftSymbol& symbol) {
  Scratch scratch(mapping.points.size() * sizeof(Floats));
  auto* weights = scratch.Take<Floats>(mapping.points.size());
  for (int first = 0; first < kBatch; first += kLanes<float>) {
    const Moments moments = SoftMap(mapping, priors, first, weights);
    SetPart(moments.mean.re, symbol.mean.re, first);
    SetPart(moments.mean.im, symbol.mean.im, first);
    SetPart(moments.variance, symbol.variance, first);
  }
}

}  // namespace
}  // namespace precoder::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace precoder {

HWY_EXPORT(Mmse);
HWY_EXPORT(SoftMapBatch);

void DetectMmse(const Observation& observation) { HWY_DYNAMIC_DISPATCH(Mmse)(observation); }

SoftSymbol SoftModulate(const Mapping& mapping, const BatchReal* priors) {
  SoftSymbol symbol;
  HWY_DYNAMIC_DISPATCH(SoftMapBatch)(mapping, priors, symbol);
  return symbol;
}

}  // namespace precoder
#endif
