// Included once for each SIMD target, hence Highway's toggled guard.
#if defined(PRECODER_CORE_INFORMATION_KERNELS_KLEIN_PATHS_INL_H_) == defined(HWY_TARGET_TOGGLE)
#ifdef PRECODER_CORE_INFORMATION_KERNELS_KLEIN_PATHS_INL_H_
#undef PRECODER_CORE_INFORMATION_KERNELS_KLEIN_PATHS_INL_H_
#else
#define PRECODER_CORE_INFORMATION_KERNELS_KLEIN_PATHS_INL_H_
#endif

// Klein's sampler, in the terms of klein_plan.h, with one received sample in each lane.

#include <array>

#include "core/information/kernels/klein_plan.h"
#include "core/information/kernels/lattice_sampler.h"
#include "core/linalg/simd-inl.h"

HWY_BEFORE_NAMESPACE();
namespace precoder::HWY_NAMESPACE {

using Floats = Vec<float>;
using Words = Vec<uint32_t>;

inline constexpr int kDimensions = KleinPlan::kMaxDimensions;
using Point = std::array<Floats, kDimensions>;
using PerPath = std::array<Floats, kPathBatch>;

// Weights and likelihoods are over the sent path's weight.
struct PathBatch {
  std::array<PerPath, kDimensions> offset;  // u - sent, and 0 past the plan's dimensions.
  PerPath log_likelihood;                   // In bits.
  PerPath weight;                           // The likelihood over the chance of the path.
};

class KleinSampler {
 public:
  explicit KleinSampler(const KleinPlan& plan) : plan_(plan) {
    for (PerPath& offset : batch_.offset) offset.fill(Zeros<float>());
  }

  // Takes the lanes from `lane` on of one draw, which has an entry for each stream.
  void Receive(const StreamDraws* draw, int lane) {
    lane_ = lane;
    Point noise;
    for (int k = 0; k < plan_.dimensions; ++k) {
      const StreamDraws& stream = draw[k / 2];
      noise[k] = Load((k % 2 == 0 ? stream.noise_re : stream.noise_im) + lane);
      const Floats sent = Load((k % 2 == 0 ? stream.sent_re : stream.sent_im) + lane);
      sent_[k] = hn::Floor(sent * Splat(plan_.inverse_spacing[k])) + Splat(0.5f);
    }
    for (int i = 0; i < plan_.dimensions; ++i) {
      target_[i] = Zeros<float>();
      for (int k = 0; k < plan_.dimensions; ++k) {
        target_[i] = hn::MulAdd(Splat(plan_.from_noise(i, k)), noise[k], target_[i]);
        target_[i] = hn::MulAdd(Splat(plan_.from_sent(i, k)), sent_[k], target_[i]);
      }
    }
  }

  const Point& sent() const { return sent_; }

  // Randomises the net by a digital shift. With `with_sent`, the shift is drawn from those under
  // which path 0 is the sent vector. Such a run must come first after Receive.
  void StartRun(uint64_t seed, bool with_sent) {
    with_sent_ = with_sent;
    const auto key = static_cast<uint32_t>(seed * 0x9e3779b97f4a7c15 >> 32);
    for (int i = 0; i < plan_.dimensions; ++i) {
      shifts_[i] = Hash(hn::Iota(Tag<uint32_t>(), key + i * kReplicates + lane_));
    }
  }

  // The run's paths from `first` on. They must be drawn in order.
  const PathBatch& Draw(int first) {
    const bool has_sent = with_sent_ && first == 0;
    batch_.log_likelihood.fill(Zeros<float>());
    log_chance_.fill(Zeros<float>());
    inverse_chance_.fill(Splat(1.0f));
    // Level by level, so that the processor overlaps the paths' long chains of operations.
    for (int i = plan_.dimensions - 1; i >= 0; --i) {
      Condition(i);
      if (has_sent) FollowSent(i);
      Choose(i, first, has_sent ? 1 : 0);
      Weigh(i);
    }
    for (int path = 0; path < kPathBatch; ++path) {
      Floats log_weight =
          batch_.log_likelihood[path] - log_chance_[path] + Log2(inverse_chance_[path]);
      if (has_sent && path == 0) sent_log_weight_ = log_weight;
      // The limit is far beyond any likely ratio, and keeps sums finite.
      batch_.weight[path] = Exp2<float>(hn::Min(log_weight - sent_log_weight_, Splat(40.0f)));
      batch_.log_likelihood[path] -= sent_log_weight_;
    }
    return batch_;
  }

 private:
  // Added to the log2 likelihood of a path that cannot stay in the box.
  static constexpr float kOutside = -1e10f;

  // MurmurHash3's finaliser.
  static HWY_INLINE Words Hash(Words x) {
    x = hn::Xor(x, hn::ShiftRight<16>(x)) * Splat(0x85ebca6bU);
    x = hn::Xor(x, hn::ShiftRight<13>(x)) * Splat(0xc2b2ae35U);
    return hn::Xor(x, hn::ShiftRight<16>(x));
  }

  // The logistic's cumulative distribution, at `z` less the centre.
  static HWY_INLINE Floats Below(const KleinPlan::Level& level, Floats z) {
    const Floats one = Splat(1.0f);
    return one / (one + Exp2<float>(hn::Min(z * Splat(-level.sharpness), Splat(40.0f))));
  }

  // Sets sums[path] to start + row . z over the levels after `i`.
  HWY_INLINE void AddLater(const float* row, int i, Floats start, PerPath& sums) const {
    PerPath local;
    local.fill(start);
    for (int j = i + 1; j < plan_.dimensions; ++j) {
      if (row[j] == 0) continue;
      HWY_UNROLL(16)
      for (int path = 0; path < kPathBatch; ++path) {
        local[path] = hn::MulAdd(Splat(row[j]), z_[j][path], local[path]);
      }
    }
    sums = local;
  }

  // Finds each path's distribution for z_i.
  HWY_INLINE void Condition(int i) {
    const KleinPlan::Level& level = plan_.levels[i];
    AddLater(&plan_.triangle(i, 0), i, hn::Neg(target_[i]), residual_);
    const Floats pull = Splat(-plan_.triangle(i, i) / level.curvature);
    for (int path = 0; path < kPathBatch; ++path) centre_[path] = residual_[path] * pull;
    if (level.settled.empty()) return;

    lowest_.fill(Splat(-1e9f));
    highest_.fill(Splat(1e9f));
    for (const int k : level.settled) {
      AddLater(&plan_.unimodular(k, 0), i, Zeros<float>(), batch_.offset[k]);
      const float step = plan_.unimodular(k, i);
      // The quarter keeps rounding error from deciding about a point on the box's face.
      const Floats reach = Splat((plan_.half_width[k] + 0.25f) / std::abs(step));
      const Floats push = Splat(plan_.prior[k] * step / level.curvature);
      for (int path = 0; path < kPathBatch; ++path) {
        const Floats position = sent_[k] + batch_.offset[k][path];
        const Floats middle = position * Splat(-1 / step);
        lowest_[path] = hn::Max(lowest_[path], hn::Ceil(middle - reach));
        highest_[path] = hn::Min(highest_[path], hn::Floor(middle + reach));
        centre_[path] = hn::MulAdd(position, push, centre_[path]);
      }
    }
    // The tail is exponential, so a centre further out gives the same, with fewer digits.
    const Floats margin = Splat(4 / level.sharpness);
    const Floats half = Splat(0.5f);
    for (int path = 0; path < kPathBatch; ++path) {
      batch_.log_likelihood[path] +=
          hn::IfThenElseZero(highest_[path] < lowest_[path], Splat(kOutside));
      highest_[path] = hn::Max(highest_[path], lowest_[path]);
      const Floats low = lowest_[path] - half;
      const Floats high = highest_[path] + half;
      centre_[path] = hn::Min(hn::Max(centre_[path], low - margin), high + margin);
      mass_below_[path] = Below(level, low - centre_[path]);
      mass_[path] = hn::Max(Below(level, high - centre_[path]) - mass_below_[path], Splat(1e-9f));
      inverse_chance_[path] *= mass_[path];
    }
  }

  // Moves the shift to a uniform point among those that give z_i = 0 on path 0.
  HWY_INLINE void FollowSent(int i) {
    const KleinPlan::Level& level = plan_.levels[i];
    const Floats from = Below(level, Splat(-0.5f) - centre_[0]);
    const Floats to = Below(level, Splat(0.5f) - centre_[0]);
    Floats uniform = hn::MulAdd(ToUniform(shifts_[i]), to - from, from);
    if (!level.settled.empty()) uniform = (uniform - mass_below_[0]) / mass_[0];
    const Floats steps =
        hn::Min(hn::Max(uniform * Splat(0x1p23f), Zeros<float>()), Splat(0x1p23f - 1));
    shifts_[i] =
        hn::ShiftLeft<9>(hn::BitCast(Tag<uint32_t>(), hn::ConvertTo(Tag<int32_t>(), steps)));
    z_[i][0] = Zeros<float>();
  }

  // Draws z_i by inverse transform sampling, for the batch's paths from `begin` on.
  HWY_INLINE void Choose(int i, int first, int begin) {
    const KleinPlan::Level& level = plan_.levels[i];
    const bool truncated = !level.settled.empty();
    for (int path = begin; path < kPathBatch; ++path) {
      Floats uniform = ToUniform(hn::Xor(shifts_[i], Splat(plan_.net[first + path][i])));
      if (truncated) {
        uniform = hn::Min(hn::MulAdd(uniform, mass_[path], mass_below_[path]), Splat(1 - 0x1p-24f));
      }
      const Floats log_odds = Log2(uniform / (Splat(1.0f) - uniform));
      const Floats z = hn::Round(hn::MulAdd(log_odds, Splat(1 / level.sharpness), centre_[path]));
      z_[i][path] = truncated ? hn::Min(hn::Max(z, lowest_[path]), highest_[path]) : z;
    }
  }

  // Accounts for z_i in each path's likelihood and chance. With e = 2^(-sharpness |z - centre|),
  // the rounded logistic gives z the chance 2 e sinh h / (1 + 2 e cosh h + e^2).
  HWY_INLINE void Weigh(int i) {
    const KleinPlan::Level& level = plan_.levels[i];
    for (int path = 0; path < kPathBatch; ++path) {
      const Floats z = z_[i][path];
      const Floats error = hn::MulAdd(Splat(plan_.triangle(i, i)), z, residual_[path]);
      batch_.log_likelihood[path] = hn::NegMulAdd(error, error, batch_.log_likelihood[path]);
      const Floats log_e = hn::Abs(z - centre_[path]) * Splat(-level.sharpness);
      const Floats e = Exp2<float>(log_e);
      log_chance_[path] += log_e;
      inverse_chance_[path] *=
          hn::MulAdd(e, e + Splat(level.two_cosh), Splat(1.0f)) * Splat(1 / level.two_sinh);
    }
    for (const int k : level.settled) {
      for (int path = 0; path < kPathBatch; ++path) {
        Floats& offset = batch_.offset[k][path];
        offset = hn::MulAdd(Splat(plan_.unimodular(k, i)), z_[i][path], offset);
        const Floats position = sent_[k] + offset;
        batch_.log_likelihood[path] =
            hn::MulAdd(position * Splat(plan_.prior[k]), position, batch_.log_likelihood[path]);
      }
    }
  }

  // Of the received sample.
  Point sent_;
  Point target_;  // b
  Floats sent_log_weight_;
  // Of the run.
  std::array<Words, kDimensions> shifts_;
  // Of the batch. A path's chance is 2^log_chance / inverse_chance.
  PathBatch batch_;
  std::array<PerPath, kDimensions> z_;
  PerPath log_chance_;
  PerPath inverse_chance_;
  // Of the level: (S z - b)_i at z_i = 0, the logistic's centre, and where the box truncates it.
  PerPath residual_;
  PerPath centre_;
  PerPath lowest_;
  PerPath highest_;
  PerPath mass_below_;
  PerPath mass_;

  const KleinPlan& plan_;
  int lane_ = 0;
  bool with_sent_ = false;
};

}  // namespace precoder::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
