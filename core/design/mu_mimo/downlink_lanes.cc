#include "core/design/mu_mimo/downlink_lanes.h"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/design/mu_mimo/downlink_lanes.cc"
#include <hwy/foreach_target.h>  // Must come before the other Highway headers.

#include "core/design/mu_mimo/downlink_rate-inl.h"
#include "core/design/subband/lane_lbfgs-inl.h"

HWY_BEFORE_NAMESPACE();
namespace precoder::HWY_NAMESPACE {
namespace {

// The WMMSE step is M g for the gradient g, with M = (Z^H Z + mu I)^-1: see FilterChannels. M has
// the SINR's dynamic range, which would take L-BFGS hundreds of steps to learn.
//
// OrthonormalizeLoaded factors the shorter side. For [Z^H, sqrt(mu) I] it leaves a square C with
// mu M = C^H C. For [Z, sqrt(mu) I] it leaves T with mu M = I - T^H T, by Woodbury's identity.
class WmmseStep {
 public:
  WmmseStep(const LaneDownlink& downlink, int cols)
      : tx_(downlink.channels.cols()),
        streams_(downlink.streams()),
        cols_(cols),
        rows_(downlink.channels.count() * streams_),
        is_wide_(rows_ < tx_),
        z_(is_wide_ ? 0 : 1, rows_, tx_),
        augmented_(1, std::min(rows_, tx_), rows_ + tx_),
        halfway_(1, std::min(rows_, tx_), streams_),
        stiff_(is_wide_ ? 1 : 0, tx_, streams_) {}

  // At the point of the last evaluation. Returns mu.
  Floats Prepare(const DownlinkRate& rate) {
    const LaneView augmented = LaneView::Of(augmented_);
    rate.FilterChannels(is_wide_ ? augmented.Cols(0, tx_) : LaneView::Of(z_));
    if (!is_wide_) CopyAdjoint(LaneView::Of(z_), augmented);
    const Floats price = rate.NoisePrice() + Splat(1e-12f);
    OrthonormalizeLoaded(augmented, price);
    return price;
  }

  // Multiplies the streams' columns by mu M.
  void Apply(Entries* gradient) const {
    const LaneView columns = {gradient, tx_, streams_, cols_};
    const LaneView factor = LaneView::Of(augmented_).Cols(is_wide_ ? 0 : rows_, tx_);
    Multiply<Form::kPlain>(factor, columns, LaneView::Of(halfway_));
    const LaneView product = is_wide_ ? LaneView::Of(stiff_) : columns;
    Multiply<Form::kAdjoint>(factor, LaneView::Of(halfway_), product);
    for (int t = 0; is_wide_ && t < tx_; ++t)
      AddScaled(Splat(-1.0f), product[t], columns[t], streams_);
  }

 private:
  int tx_;
  int streams_;
  int cols_;
  // Of Z.
  int rows_;
  bool is_wide_;
  LaneMatrices z_;
  LaneMatrices augmented_;
  LaneMatrices halfway_;
  LaneMatrices stiff_;
};

// The objective for AscendByLbfgs.
//
// WMMSE holds the filters fixed, so it takes a user's own beams for as stiff as interference, and
// crawls when it should move power at a high SINR. Along those beams the curvature of a logarithm
// is only 2 mu, so the first guess of the inverse Hessian adds that part to M.
class PreconditionedRate {
 public:
  static constexpr bool kIsPreconditioned = true;

  PreconditionedRate(const LaneDownlink& downlink, int cols)
      : downlink_(downlink),
        cols_(cols),
        rate_(downlink, cols),
        step_(downlink, cols),
        soft_(1, downlink.channels.cols(), cols) {}

  Floats operator()(Entries* precoder, Entries* gradient) { return rate_(precoder, gradient); }

  void Prepare() { inverse_price_ = Splat(1.0f) / step_.Prepare(rate_); }

  void Precondition(Entries* precoder, Entries* gradient) const {
    const LaneView soft = LaneView::Of(soft_);
    const int size = soft.rows * cols_;
    std::fill_n(soft.data, size, Entries::Zero());
    for (const LaneUser& user : downlink_.users) {
      const auto own = [&](Entries* all) {
        return LaneView{all + user.first_stream, soft.rows, static_cast<int>(user.tables.size()),
                        cols_};
      };
      AddAlongBeams(own(precoder), own(gradient), own(soft.data));
    }
    step_.Apply(gradient);
    for (int k = 0; k < size; ++k) gradient[k] = (gradient[k] + soft.data[k]) * inverse_price_;
  }

 private:
  // Adds half of each gradient's projection on each of the beams.
  static void AddAlongBeams(LaneView beams, LaneView gradients, LaneView sums) {
    for (int beam = 0; beam < beams.cols; ++beam) {
      const Floats scale = Splat(0.5f) / (beams.ColumnPower(beam) + Splat(1e-20f));
      for (int s = 0; s < beams.cols; ++s) {
        Entries dot = Entries::Zero();
        for (int t = 0; t < beams.rows; ++t) dot = dot.PlusOuter(gradients[t][s], beams[t][beam]);
        dot = dot * scale;
        for (int t = 0; t < beams.rows; ++t) sums[t][s] = sums[t][s].Plus(dot, beams[t][beam]);
      }
    }
  }

  Floats inverse_price_ = Zeros<float>();
  const LaneDownlink& downlink_;
  int cols_;
  DownlinkRate rate_;
  WmmseStep step_;
  LaneMatrices soft_;
};

// A stream that fades would go on into denormal numbers, which are slow.
void ClearFadedStreams(LaneView precoder) {
  for (int s = 0; s < precoder.cols; ++s)
    precoder.ScaleColumn(s,
                         hn::IfThenElseZero(precoder.ColumnPower(s) > Splat(1e-14f), Splat(1.0f)));
}

void RateUsers(const LaneDownlink& downlink, const LaneMatrices& precoders, LaneRates& rates) {
  DownlinkRate rate(downlink, precoders.cols());
  Store(rate(EntriesOf(precoders), nullptr), rates.objective.data());
  for (int user = 0; user < rates.bits.size(); ++user)
    Store(rate.bits(user), rates.bits[user].data());
  for (int s = 0; s < rates.sinrs.size(); ++s) Store(rate.sinr(s), rates.sinrs[s].data());
}

void AscendUsers(const LaneDownlink& downlink, const AntennaLimits& limits, LaneEffort effort,
                 const DesignContext& context, LaneMatrices& precoders, LaneAscent& result) {
  PreconditionedRate rate(downlink, precoders.cols());
  AscendByLbfgs(rate, limits, effort, context, precoders, result);
  ClearFadedStreams(LaneView::Of(precoders));
}

// The usual form solves (Z^H Z + mu I) G = Z^H W. It is the same as a step of M times the gradient
// along the power's sphere.
void TakeWmmseSteps(const LaneDownlink& downlink, int iterations, const DesignContext& context,
                    LaneMatrices& precoders) {
  const int size = precoders.rows() * precoders.cols();
  DownlinkRate rate(downlink, precoders.cols());
  WmmseStep step(downlink, precoders.cols());
  const AntennaLimits total;
  LaneBoundary sphere(total, precoders.rows(), precoders.cols());
  const LaneMatrices memory(1, 1, size);
  Entries* const point = EntriesOf(precoders);
  Entries* const gradient = EntriesOf(memory);
  for (int iteration = 0; iteration < iterations && !context.ShouldStop(); ++iteration) {
    rate(point, gradient);
    sphere.MakeTangent(point, gradient);
    const Floats price = step.Prepare(rate);
    step.Apply(gradient);
    AddScaled(Splat(1.0f) / price, gradient, point, size);
    sphere.Project(point);
    ClearFadedStreams(LaneView::Of(precoders));
  }
}

// With [T, C] from OrthonormalizeLoaded, Z^H (Z Z^H + n I)^-1 is T^H C up to a factor.
void InvertRows(const LaneMatrices& rows, const std::vector<PerLane<float>>& on,
                LaneMatrices& precoders) {
  const int streams = rows.rows();
  const int tx = rows.cols();
  const LaneMatrices memory(1, streams, tx + streams);
  const LaneView augmented = LaneView::Of(memory);
  Floats count = Zeros<float>();
  for (int s = 0; s < streams; ++s) {
    AddScaled(Load(on[s].data()), LaneView::Of(rows)[s], augmented[s], tx);
    count += Load(on[s].data());
  }
  count = hn::Max(count, Splat(1.0f));
  OrthonormalizeLoaded(augmented, count);
  const LaneView beams = LaneView::Of(precoders);
  Multiply<Form::kAdjoint>(augmented.Cols(0, tx), augmented.Cols(tx, streams),
                           beams.Cols(0, streams));
  for (int s = 0; s < beams.cols; ++s)
    beams.ScaleColumn(s, s < streams ? InverseRoot(count * beams.ColumnPower(s)) : Zeros<float>());
}

void SpanRows(const LaneMatrices& matrices, LaneMatrices& basis) {
  const LaneView given = LaneView::Of(matrices);
  const LaneMatrices memory = matrices.Copy();
  const LaneView rows = LaneView::Of(memory);
  // What is left of a row at 100 dB below it is rounding error.
  for (int row = 0; row < rows.rows; ++row)
    OrthogonalizeFrom(rows, row, rows.cols, Splat(1e-10f) * Dot(given[row], given[row], rows.cols));
  CopyAdjoint(rows, LaneView::Of(basis));
}

void MultiplyAll(const LaneMatrices& a, bool adjoint, const LaneMatrices& b, LaneMatrices& c) {
  if (adjoint) return Multiply<Form::kAdjoint>(LaneView::Of(a), LaneView::Of(b), LaneView::Of(c));
  Multiply<Form::kPlain>(LaneView::Of(a), LaneView::Of(b), LaneView::Of(c));
}

}  // namespace
}  // namespace precoder::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace precoder {

HWY_EXPORT(RateUsers);
HWY_EXPORT(AscendUsers);
HWY_EXPORT(TakeWmmseSteps);
HWY_EXPORT(InvertRows);
HWY_EXPORT(SpanRows);
HWY_EXPORT(MultiplyAll);

LaneRates RateDownlink(const LaneDownlink& downlink, const LaneMatrices& precoders) {
  LaneRates rates{.objective = {},
                  .bits = std::vector<PerLane<float>>(downlink.users.size()),
                  .sinrs = std::vector<PerLane<float>>(downlink.streams())};
  HWY_DYNAMIC_DISPATCH(RateUsers)(downlink, precoders, rates);
  return rates;
}

LaneAscent AscendDownlink(const LaneDownlink& downlink, const AntennaLimits& limits,
                          LaneEffort effort, const DesignContext& context,
                          LaneMatrices& precoders) {
  LaneAscent result = {};
  HWY_DYNAMIC_DISPATCH(AscendUsers)(downlink, limits, effort, context, precoders, result);
  return result;
}

void IterateWmmse(const LaneDownlink& downlink, int iterations, const DesignContext& context,
                  LaneMatrices& precoders) {
  HWY_DYNAMIC_DISPATCH(TakeWmmseSteps)(downlink, iterations, context, precoders);
}

void InvertRegularized(const LaneMatrices& rows, const std::vector<PerLane<float>>& on,
                       LaneMatrices& precoders) {
  HWY_DYNAMIC_DISPATCH(InvertRows)(rows, on, precoders);
}

LaneMatrices RowSpace(const LaneMatrices& matrices) {
  LaneMatrices basis(1, matrices.cols(), matrices.count() * matrices.rows());
  HWY_DYNAMIC_DISPATCH(SpanRows)(matrices, basis);
  return basis;
}

LaneMatrices MultiplyLanes(const LaneMatrices& matrices, const LaneMatrices& factor) {
  LaneMatrices product(matrices.count(), matrices.rows(), factor.cols());
  HWY_DYNAMIC_DISPATCH(MultiplyAll)(matrices, /*adjoint=*/false, factor, product);
  return product;
}

LaneMatrices MultiplyAdjointLanes(const LaneMatrices& matrix, const LaneMatrices& factor) {
  LaneMatrices product(1, matrix.cols(), factor.cols());
  HWY_DYNAMIC_DISPATCH(MultiplyAll)(matrix, /*adjoint=*/true, factor, product);
  return product;
}

}  // namespace precoder
#endif
