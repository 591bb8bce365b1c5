// Included once for each SIMD target, hence Highway's toggled guard.
#if defined(PRECODER_CORE_DESIGN_SUBBAND_LANE_LBFGS_INL_H_) == defined(HWY_TARGET_TOGGLE)
#ifdef PRECODER_CORE_DESIGN_SUBBAND_LANE_LBFGS_INL_H_
#undef PRECODER_CORE_DESIGN_SUBBAND_LANE_LBFGS_INL_H_
#else
#define PRECODER_CORE_DESIGN_SUBBAND_LANE_LBFGS_INL_H_
#endif

// L-BFGS on the boundary of AntennaLimits, with a precoder in each SIMD lane. Each lane takes one
// trial step for each evaluation, and stops by itself. So a problem gets the same bits in any
// company.

#include <algorithm>
#include <vector>

#include "core/design/subband/lane_algebra-inl.h"
#include "core/design/subband/lane_ascent.h"

HWY_BEFORE_NAMESPACE();
namespace precoder::HWY_NAMESPACE {

// The correction pairs that L-BFGS keeps.
inline constexpr int kMemory = 6;
// Step lengths, relative to a precoder of unit norm.
inline constexpr float kFirstStep = 0.1f;
inline constexpr float kLongestStep = 0.5f;

// AntennaLimits' ScaleRows and Tangent, for the lanes' precoders.
class LaneBoundary {
 public:
  LaneBoundary(const AntennaLimits& limits, int tx, int streams)
      : limits_(limits), tx_(tx), streams_(streams), powers_(kWidth * tx), pushes_(kWidth * tx) {}

  void Project(Entries* point) {
    const int size = tx_ * streams_;
    if (limits_.only_total()) return Scale(InverseRoot(Dot(point, point, size)), point, size);
    SumRows(point, point, powers_);
    for (int lane = 0; lane < kWidth; ++lane) limits_.PowersToScales(Lane(powers_, lane));
    for (int t = 0; t < tx_; ++t) Scale(Row(powers_, t), point + t * streams_, streams_);
  }

  void MakeTangent(const Entries* point, Entries* gradient) {
    const int size = tx_ * streams_;
    if (limits_.only_total())
      return AddScaled(hn::Neg(Dot(point, gradient, size)), point, gradient, size);
    SumRows(point, point, powers_);
    SumRows(point, gradient, pushes_);
    for (int lane = 0; lane < kWidth; ++lane)
      limits_.PushesToMultipliers(Lane(powers_, lane), Lane(pushes_, lane));
    for (int t = 0; t < tx_; ++t) {
      AddScaled(hn::Neg(Row(pushes_, t)), point + t * streams_, gradient + t * streams_, streams_);
      if (limits_.IsOff(t)) Scale(Zeros<float>(), gradient + t * streams_, streams_);
    }
  }

 private:
  // [lane][antenna]
  using Table = std::vector<double>;

  std::span<double> Lane(Table& table, int lane) const {
    return std::span(table).subspan(lane * tx_, tx_);
  }

  HWY_INLINE Floats Row(const Table& table, int antenna) const {
    float values[kWidth];
    for (int lane = 0; lane < kWidth; ++lane)
      values[lane] = static_cast<float>(table[lane * tx_ + antenna]);
    return Load(values);
  }

  void SumRows(const Entries* a, const Entries* b, Table& table) const {
    for (int t = 0; t < tx_; ++t) {
      float sums[kWidth];
      Store(Dot(a + t * streams_, b + t * streams_, streams_), sums);
      for (int lane = 0; lane < kWidth; ++lane) table[lane * tx_ + t] = sums[lane];
    }
  }

  const AntennaLimits& limits_;
  int tx_;
  int streams_;
  Table powers_;
  Table pushes_;
};

// The L-BFGS approximation to the inverse Hessian, as in optimize/ascent.cc. The lanes' pairs age
// together, and one that a lane skips has no weight there.
class LaneCurvature {
 public:
  LaneCurvature(int size, Floats first_scale)
      : scale_(first_scale), size_(size), pairs_(2 * kMemory, 1, size) {}

  // Returns where the curvature along the step was positive.
  Flags Update(const Entries* from, const Entries* to, const Entries* gradient_from,
               const Entries* gradient_to) {
    Entries* s = Step(updates_);
    Entries* y = Fall(updates_);
    for (int k = 0; k < size_; ++k) {
      s[k] = to[k].Plus(Splat(-1.0f), from[k]);
      y[k] = gradient_from[k].Plus(Splat(-1.0f), gradient_to[k]);
    }
    const Floats curvature = Dot(s, y, size_);
    const Floats fall = Dot(y, y, size_);
    const Flags usable =
        curvature > hn::MulAdd(Splat(1e-3f), hn::Sqrt(Dot(s, s, size_) * fall), Splat(1e-15f));
    weights_[updates_++ % kMemory] = hn::IfThenElseZero(usable, Splat(1.0f) / curvature);
    scale_ = hn::IfThenElse(usable, curvature / fall, scale_);
    return usable;
  }

  // The multiple of the identity that fits the last step.
  Floats scale() const { return scale_; }

  // The two-loop recursion. `guess` applies a first guess of the inverse Hessian to the direction.
  void Apply(Entries* direction, auto guess) const {
    const int oldest = std::max(0, updates_ - kMemory);
    Floats alphas[kMemory];
    for (int i = updates_; i-- > oldest;) {
      alphas[i - oldest] = weights_[i % kMemory] * Dot(Step(i), direction, size_);
      AddScaled(hn::Neg(alphas[i - oldest]), Fall(i), direction, size_);
    }
    guess();
    for (int i = oldest; i < updates_; ++i) {
      const Floats beta = weights_[i % kMemory] * Dot(Fall(i), direction, size_);
      AddScaled(alphas[i - oldest] - beta, Step(i), direction, size_);
    }
  }

 private:
  Entries* Step(int update) const { return EntriesOf(pairs_) + update % kMemory * 2 * size_; }
  Entries* Fall(int update) const { return Step(update) + size_; }

  Floats weights_[kMemory];
  Floats scale_;
  int size_;
  int updates_ = 0;
  LaneMatrices pairs_;
};

HWY_INLINE void CopyWhere(Flags where, const Entries* from, Entries* to, int size) {
  for (int k = 0; k < size; ++k) {
    to[k] = {hn::IfThenElse(where, from[k].re, to[k].re),
             hn::IfThenElse(where, from[k].im, to[k].im)};
  }
}

// Moves `precoders` onto the limits' boundary and then uphill.
//
// rate(point, gradient) returns a value that is not negative. If Objective::kIsPreconditioned,
// Prepare() follows the first evaluation, and Precondition(point, direction) is the first guess of
// the inverse Hessian.
template <class Objective>
void AscendByLbfgs(Objective& rate, const AntennaLimits& limits, LaneEffort effort,
                   const DesignContext& context, LaneMatrices& precoders, LaneAscent& result) {
  const int size = precoders.rows() * precoders.cols();
  LaneBoundary boundary(limits, precoders.rows(), precoders.cols());
  const LaneMatrices memory(3, 1, size);
  Entries* const point = EntriesOf(precoders);
  Entries* const gradient = EntriesOf(memory);
  Entries* const trial = gradient + size;
  Entries* const trial_gradient = trial + size;
  const auto zero = Zeros<float>();
  const auto one = Splat(1.0f);

  boundary.Project(point);
  Floats bits = rate(point, gradient);
  boundary.MakeTangent(point, gradient);
  if constexpr (Objective::kIsPreconditioned) rate.Prepare();
  LaneCurvature curvature(
      size, Splat(kFirstStep) / hn::Sqrt(Dot(gradient, gradient, size) + Splat(1e-12f)));
  Floats trust = one;
  Floats steps = zero;
  // How many steps in a row have promised next to nothing.
  Floats idle = zero;
  Flags moving = bits > zero;
  for (int step = 0; step < effort.most_steps && !context.ShouldStop(); ++step) {
    for (int k = 0; k < size; ++k) trial[k] = gradient[k];
    curvature.Apply(trial, [&]() HWY_ATTR {
      if constexpr (Objective::kIsPreconditioned) {
        rate.Precondition(point, trial);
      } else {
        Scale(curvature.scale(), trial, size);
      }
    });
    const Floats length = hn::Sqrt(Dot(trial, trial, size) + Splat(kTiny));
    const Floats factor = hn::Min(trust, Splat(kLongestStep) / length);
    const Flags promising = factor * Dot(trial, gradient, size) > bits * Splat(effort.tolerance);
    idle = hn::IfThenZeroElse(promising, idle + one);
    moving = hn::And(moving, idle < Splat(2.0f));
    if (hn::AllFalse(Tag<float>(), moving)) break;

    Scale(hn::IfThenElseZero(moving, factor), trial, size);
    AddScaled(one, point, trial, size);
    boundary.Project(trial);
    const Floats trial_bits = rate(trial, trial_gradient);
    boundary.MakeTangent(trial, trial_gradient);
    // A step that overshoots still measures the curvature, which shortens the next.
    const Flags concave = curvature.Update(point, trial, gradient, trial_gradient);
    const Flags better = hn::And(moving, trial_bits > bits);
    trust = hn::IfThenElse(
        better, hn::IfThenElse(concave, hn::Min(factor + factor, one), Splat(3.0f) * factor),
        Splat(0.4f) * factor);
    CopyWhere(better, trial, point, size);
    CopyWhere(better, trial_gradient, gradient, size);
    bits = hn::IfThenElse(better, trial_bits, bits);
    steps += hn::IfThenElseZero(moving, one);
  }
  Store(bits, result.bits.data());
  Store(steps, result.steps.data());
  Store(hn::IfThenZeroElse(moving, one), result.converged.data());
}

}  // namespace precoder::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
