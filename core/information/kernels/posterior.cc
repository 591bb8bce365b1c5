#include "core/information/kernels/posterior.h"

#include <cmath>
#include <numbers>

#include "core/information/kernels/scratch.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/information/kernels/posterior.cc"
#include <hwy/foreach_target.h>  // Must come before the other Highway headers.

#include <hwy/contrib/math/math-inl.h>

#include "core/information/kernels/hypothesis_tree-inl.h"
#include "core/linalg/simd-inl.h"

HWY_BEFORE_NAMESPACE();
namespace precoder::HWY_NAMESPACE {
namespace {

using SingleMatrix = Eigen::MatrixXcf;

HWY_INLINE Complexes Sent(const StreamDraws& draws, int lane) {
  return {Load(draws.sent_re + lane), Load(draws.sent_im + lane)};
}

HWY_INLINE Complexes Noise(const StreamDraws& draws, int lane) {
  return {Load(draws.noise_re + lane), Load(draws.noise_im + lane)};
}

int CountSlots(const Constellation& stream) {
  return stream.side() > 0 ? 2 * stream.side() : stream.size();
}

// The entropy is a quadratic form in the posterior's moments, whose terms cancel where received
// points coincide. Past this |R|^2, single precision would leave too little of it.
constexpr double kMostEntropyEnergy = 3e4;

// Scores one vector of samples at a time.
class Scorer {
 public:
  Scorer(const PosteriorModel& model, bool with_moments)
      : model_(model),
        streams_(static_cast<int>(model.alphabet.size())),
        with_moments_(with_moments),
        entropy_(model.entropy_control && model.triangle.squaredNorm() < kMostEntropyEnergy),
        to_exponent_(static_cast<float>(std::sqrt(std::numbers::log2e))),
        triangle_((model.triangle * std::sqrt(std::numbers::log2e)).cast<std::complex<float>>()),
        rotation_(model.noise_rotation.cast<std::complex<float>>()),
        gram_(entropy_ ? SingleMatrix(triangle_.adjoint().lazyProduct(triangle_)) : SingleMatrix()),
        scratch_(ScratchVectors(model.alphabet) * sizeof(Floats)),
        noise_(scratch_.Take<Complexes>(streams_)),
        sums_(scratch_.Take<Complexes>(3 * streams_ * streams_)) {
    for (int i = 0; i < 3 * streams_ * streams_; ++i) sums_[i] = Complexes::Zero();
    for (int stream = 0; stream < streams_; ++stream) {
      const int slots = CountSlots(model.alphabet[stream]);
      points_.push_back(KernelPoints(model.alphabet[stream]));
      levels_.push_back({.side = model.alphabet[stream].side(),
                         .slots = slots,
                         .gain = triangle_(stream, stream).real(),
                         .column = &triangle_(0, stream),
                         .differences = scratch_.Take<Floats>(2 * slots),
                         .marginals = scratch_.Take<Floats>(slots),
                         .tilts = scratch_.Take<Floats>(slots),
                         .residuals = scratch_.Take<Complexes>(streams_),
                         .means = scratch_.Take<Complexes>(streams_),
                         .seconds = scratch_.Take<Complexes>(streams_)});
    }
  }

  // `draws` has one entry for each stream.
  Floats Score(const StreamDraws* draws, int lane) {
    Enter(draws, lane);
    if (model_.bitwise) {
      const Floats loss = ScoreBits(Walk<Gather::kMarginals>(), draws, lane);
      if (with_moments_) {
        Walk<Gather::kTiltedMoments>();
        AddMoments(Splat(1.0f));
      }
      return loss;
    }
    const Floats total =
        with_moments_ || entropy_ ? Walk<Gather::kMoments>() : Walk<Gather::kSum>();
    Floats loss = hn::Log(Tag<float>(), total);
    if (entropy_) loss += Splat(kEntropyShare) * WeightedExponents() / total;
    if (with_moments_) AddMoments(Splat(1.0f) / total);
    return loss;
  }

  PosteriorMoments Moments() const {
    PosteriorMoments moments{Matrix(streams_, streams_), Matrix(streams_, streams_),
                             Matrix(streams_, streams_)};
    for (int j = 0; j < streams_; ++j) {
      for (int i = 0; i < streams_; ++i) {
        const Complexes* sums = sums_ + 3 * (j * streams_ + i);
        moments.noise_by_mean(i, j) = sums[0].Sum();
        if (i > j) continue;
        moments.second(j, i) = std::conj(moments.second(i, j) = sums[1].Sum());
        moments.mean_by_mean(j, i) = std::conj(moments.mean_by_mean(i, j) = sums[2].Sum());
      }
    }
    return moments;
  }

 private:
  static size_t ScratchVectors(const Alphabet& alphabet) {
    size_t vectors = 12 * alphabet.size() * alphabet.size() + 2 * alphabet.size();
    for (const Constellation& stream : alphabet) vectors += 4 * CountSlots(stream);
    return vectors;
  }

  // Loads one vector of samples: the noise, the root's metric and every stream's differences.
  HWY_INLINE void Enter(const StreamDraws* draws, int lane) {
    metric_ = Zeros<float>();
    for (int i = 0; i < streams_; ++i) {
      Complexes noise = Complexes::Zero();
      if (rotation_.size() == 0) noise = Noise(draws[i], lane);
      for (int j = 0; j < rotation_.cols(); ++j) {
        noise = noise.Plus(Complexes::Of(rotation_(i, j)), Noise(draws[j], lane));
      }
      noise_[i] = noise;
      const Complexes residual = levels_.back().residuals[i] = noise * Splat(to_exponent_);
      metric_ += residual.Norm();

      const TreeLevel& level = levels_[i];
      const Complexes sent = Sent(draws[i], lane);
      const std::complex<float>* points = points_[i].data();
      for (int k = 0; k < level.side; ++k) {
        level.differences[k] = sent.re - Splat(points[k].imag());
        level.differences[level.side + k] = sent.im - Splat(points[k].imag());
      }
      for (int k = 0; level.side == 0 && k < level.slots; ++k) {
        level.differences[2 * k] = sent.re - Splat(points[k].real());
        level.differences[2 * k + 1] = sent.im - Splat(points[k].imag());
      }
    }
  }

  template <Gather kGather>
  Floats Walk() {
    for (int stream = 0; stream < streams_; ++stream) {
      const TreeLevel& level = levels_[stream];
      if constexpr (kGather == Gather::kMarginals) {
        for (int slot = 0; slot < level.slots; ++slot) level.marginals[slot] = Zeros<float>();
      } else if constexpr (kGather != Gather::kSum) {
        for (int row = 0; row <= stream; ++row) level.seconds[row] = Complexes::Zero();
      }
    }
    // The pruning radius, as log2 of a weight. It drops about 1e-5 of the posterior on average. A
    // hypothesis drawn from the posterior has a squared distance distributed as |n|^2 is, and that
    // chi-squared tail lengthens with the streams.
    const float floor = -14.0f - 1.5f * streams_;
    switch (levels_[0].side) {
      case 2:
        return HypothesisTree<kGather, 2>(levels_.data(), floor).Sum(streams_ - 1, metric_);
      case 4:
        return HypothesisTree<kGather, 4>(levels_.data(), floor).Sum(streams_ - 1, metric_);
      default:
        return HypothesisTree<kGather, 0>(levels_.data(), floor).Sum(streams_ - 1, metric_);
    }
  }

  // Turns the marginals into the bitwise loss, and into the tilts that differentiate it.
  Floats ScoreBits(Floats total, const StreamDraws* draws, int lane) {
    const Floats inverse_total = Splat(1.0f) / total;
    Floats loss = Zeros<float>();
    for (int stream = 0; stream < streams_; ++stream) {
      const TreeLevel& level = levels_[stream];
      const Constellation& constellation = model_.alphabet[stream];
      const Vec<int32_t> sent = Load(draws[stream].sent_label + lane);
      for (int slot = 0; slot < level.slots; ++slot) level.tilts[slot] = Zeros<float>();
      for (int bit = 1; bit < constellation.size(); bit *= 2) {
        // A QAM label's low bits belong to the Q slots, and its high bits to the I slots.
        const int first = bit < level.side ? level.side : 0;
        const int count = level.side > 0 ? level.side : level.slots;
        const int stride = bit < level.side ? 1 : std::max(level.side, 1);
        const auto sent_one = hn::RebindMask(Tag<float>(), hn::TestBit(sent, Splat(bit)));
        Floats sums[2] = {Zeros<float>(), Zeros<float>()};
        for (int k = 0; k < count; ++k) {
          sums[(constellation.label(k * stride) & bit) != 0] += level.marginals[first + k];
        }
        const Floats inverse_agreeing = Splat(1.0f) / hn::IfThenElse(sent_one, sums[1], sums[0]);
        loss += hn::Log(Tag<float>(), total * inverse_agreeing);
        if (!with_moments_) continue;
        const Floats tilts[2] = {inverse_total - hn::IfThenZeroElse(sent_one, inverse_agreeing),
                                 inverse_total - hn::IfThenElseZero(sent_one, inverse_agreeing)};
        for (int k = 0; k < count; ++k) {
          level.tilts[first + k] += tilts[(constellation.label(k * stride) & bit) != 0];
        }
      }
    }
    return loss;
  }

  // The sum of -w ln w, from the walk's sums of w d and w d d^H: -ln w is |R d|^2 + 2 Re n^H R d.
  HWY_INLINE Floats WeightedExponents() const {
    const TreeLevel& root = levels_.back();
    Floats diagonal = Zeros<float>();
    Complexes cross = Complexes::Zero();
    for (int j = 0; j < streams_; ++j) {
      diagonal = hn::MulAdd(Splat(gram_(j, j).real()), levels_[j].seconds[j].re, diagonal);
      Complexes matched_noise = Complexes::Zero();
      for (int i = 0; i <= j; ++i) {
        matched_noise = matched_noise.PlusOuter(root.residuals[i], Complexes::Of(triangle_(i, j)));
        if (i < j) cross = cross.PlusOuter(levels_[j].seconds[i], Complexes::Of(gram_(i, j)));
      }
      cross = cross.PlusOuter(root.means[j], matched_noise);
    }
    // The tree's exponents are in base 2.
    return (diagonal + cross.re + cross.re) * Splat(std::numbers::ln2_v<float>);
  }

  HWY_INLINE void AddMoments(Floats scale) {
    Complexes* means = levels_.back().means;
    for (int j = 0; j < streams_; ++j) {
      means[j] = means[j] * scale;
      for (int i = 0; i < streams_; ++i) {
        Complexes* sums = sums_ + 3 * (j * streams_ + i);
        sums[0] = sums[0].PlusOuter(noise_[i], means[j]);
        if (i > j) continue;
        sums[1] = sums[1].Plus(scale, levels_[j].seconds[i]);
        sums[2] = sums[2].PlusOuter(means[i], means[j]);
      }
    }
  }

  Floats metric_;
  const PosteriorModel& model_;
  const int streams_;
  const bool with_moments_;
  const bool entropy_;
  const float to_exponent_;
  const SingleMatrix triangle_;
  const SingleMatrix rotation_;
  const SingleMatrix gram_;  // R^H R, if entropy_.
  Scratch scratch_;
  Complexes* noise_;
  Complexes* sums_;  // [column][row][noise by mean, second, mean by mean]
  std::vector<std::vector<std::complex<float>>> points_;
  std::vector<TreeLevel> levels_;
};

void ScoreAll(const PosteriorModel& model, std::span<const StreamDraws> draws,
              std::span<float> losses, PosteriorMoments* moments) {
  Scorer scorer(model, moments != nullptr);
  for (size_t sample = 0; sample < losses.size(); sample += kLanes<float>) {
    const StreamDraws* draw = &draws[sample / kReplicates * model.alphabet.size()];
    Store(scorer.Score(draw, static_cast<int>(sample % kReplicates)), &losses[sample]);
  }
  if (moments != nullptr) *moments = scorer.Moments();
}

void MeasureAll(const Matrix& signal, const Matrix& noise, std::span<const StreamDraws> draws,
                std::span<float> noise_energies, std::span<float> energies) {
  const SingleMatrix from_signal = signal.cast<std::complex<float>>();
  const SingleMatrix from_noise = noise.cast<std::complex<float>>();
  const int streams = static_cast<int>(signal.cols());
  for (size_t sample = 0; sample < energies.size(); sample += kLanes<float>) {
    const StreamDraws* draw = &draws[sample / kReplicates * streams];
    const int lane = static_cast<int>(sample % kReplicates);
    Floats noise_energy = Zeros<float>();
    Floats energy = Zeros<float>();
    for (int i = 0; i < streams; ++i) {
      Complexes signal_part = Complexes::Zero();
      Complexes noise_part = Complexes::Zero();
      for (int j = 0; j < streams; ++j) {
        signal_part = signal_part.Plus(Complexes::Of(from_signal(i, j)), Sent(draw[j], lane));
        noise_part = noise_part.Plus(Complexes::Of(from_noise(i, j)), Noise(draw[j], lane));
      }
      noise_energy += Noise(draw[i], lane).Norm();
      energy += (signal_part + noise_part).Norm();
    }
    Store(noise_energy, &noise_energies[sample]);
    Store(energy, &energies[sample]);
  }
}

}  // namespace
}  // namespace precoder::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace precoder {

HWY_EXPORT(ScoreAll);
HWY_EXPORT(MeasureAll);

void ScorePosteriors(const PosteriorModel& model, std::span<const StreamDraws> draws,
                     std::span<float> losses, PosteriorMoments* moments) {
  HWY_DYNAMIC_DISPATCH(ScoreAll)(model, draws, losses, moments);
}

void MeasureEnergies(const Matrix& signal, const Matrix& noise, std::span<const StreamDraws> draws,
                     std::span<float> noise_energies, std::span<float> energies) {
  HWY_DYNAMIC_DISPATCH(MeasureAll)(signal, noise, draws, noise_energies, energies);
}

}  // namespace precoder
#endif
