#include "core/design/mu_mimo/downlink_batch.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/design/mu_mimo/baselines.h"
#include "core/runtime/status_macros.h"

namespace precoder {
namespace {

// Single precision ranks precoders while a user's gain |H_u|^2 over the noise is in this range.
// Above it every constellation has saturated, and below it a user gets nothing.
constexpr double kLeastUserGain = 1e-12;
constexpr double kMostUserGain = 1e7;
// A downlink whose strongest user is below this is raised to it, where rates still grow linearly.
constexpr double kLeastTopGain = 1e-2;

// Up to this gain it gives rates to about 0.01 bit. A user of several antennas squares its
// interference into a covariance, which must still resolve the noise.
double MostExactGain(const MuMimoBand& downlink) { return downlink.rx() == 1 ? 1e7 : 1e5; }

std::vector<LaneUser> LaneUsers(const DownlinkTask& task) {
  const std::span<const MuMimoBand::User> users = task.downlink.users();
  const double heaviest = std::ranges::max(users, {}, &MuMimoBand::User::weight).weight;
  std::vector<LaneUser> all;
  for (size_t u = 0; u < users.size(); ++u) {
    const double weight = users[u].weight > 0 ? std::max(users[u].weight / heaviest, 1e-6) : 0;
    all.push_back({users[u].first_stream, StreamTables(users[u].streams, task.tables[u]),
                   static_cast<float>(weight)});
  }
  return all;
}

// Fills a last column of zeros so that every antenna is at its limit, or the total power is spent.
void FillSlack(const AntennaLimits& limits, Matrix& precoder) {
  const RealVector room =
      (RealVector::Map(limits.each().data(), precoder.rows()) - precoder.rowwise().squaredNorm())
          .cwiseMax(0);
  const double unspent = std::max(1 - precoder.squaredNorm(), 0.0);
  precoder.rightCols(1) = (room * (room.sum() > unspent ? unspent / room.sum() : 1)).cwiseSqrt();
}

}  // namespace

int DownlinkBatch::MostMembers(const MuMimoBand& downlink) {
  const int entries = downlink.band().rx() * std::max(downlink.tx(), downlink.streams());
  return std::clamp((1 << 18) / entries, 1, 96);
}

DownlinkBatch::DownlinkBatch(const DownlinkTask& task, GroupBatch batch)
    : task_(task),
      batch_(batch),
      members_(static_cast<int>(task.downlink.subbands()[batch.begin].size())),
      lanes_{LaneMatrices(std::min(members_, MostMembers(task.downlink)), task.downlink.band().rx(),
                          task.downlink.tx()),
             LaneUsers(task)} {
  UserScales scales(task.downlink.user_count());
  for (int lane = 0; lane < size(); ++lane) ChooseScales(lane, scales);
  LoadChannels(scales);
  const bool has_dead_antenna = task.downlink.band().live_antennas() < task.downlink.tx();
  if (!HasRowForEachAntenna(task.downlink, batch) || has_dead_antenna) LoadRows(scales);

  // RZF would not earn back the cost of the basis.
  const LaneMatrices& channels = lanes_.channels;
  if (!task.limits().only_total() || task.options.method == Method::kRzf ||
      channels.count() < members_ || channels.count() * channels.rows() >= channels.cols())
    return;
  basis_ = RowSpace(channels);
  lanes_.channels = MultiplyLanes(channels, *basis_);
  if (rows_) rows_ = MultiplyLanes(*rows_, *basis_);
}

int DownlinkBatch::SubcarrierOf(int lane, int index) const {
  return EvenSample(task_.downlink.subbands()[batch_.begin + lane], index, lanes_.channels.count());
}

void DownlinkBatch::ChooseScales(int lane, UserScales& scales) {
  const MuMimoBand& downlink = task_.downlink;
  std::vector<double> gains(downlink.user_count());
  for (int index = 0; index < lanes_.channels.count(); ++index) {
    for (int u = 0; u < downlink.user_count(); ++u)
      gains[u] = std::max(gains[u], downlink.Channel(SubcarrierOf(lane, index), u).squaredNorm());
  }
  const double top = std::ranges::max(gains);
  const double raise = top > 1e-200 ? std::max(1.0, kLeastTopGain / top) : 1;
  in_range_[lane] = raise == 1 && top <= MostExactGain(downlink);
  for (int u = 0; u < downlink.user_count(); ++u) {
    const double factor =
        gains[u] * raise < kLeastUserGain ? 0 : std::min(raise, kMostUserGain / gains[u]);
    const double leakage = downlink.users()[u].leakage * std::min(factor, 1.0);
    in_range_[lane] &= factor == 1 && leakage <= kMostUserGain;
    lanes_.users[u].leakage[lane] = static_cast<float>(std::min(leakage, 1e3 * kMostUserGain));
    scales[u][lane] = std::sqrt(factor);
  }
}

// The lanes are innermost, so that what they share stays in the fastest cache.
void DownlinkBatch::LoadChannels(const UserScales& scales) {
  const MuMimoBand& downlink = task_.downlink;
  for (int index = 0; index < lanes_.channels.count(); ++index) {
    for (int u = 0; u < downlink.user_count(); ++u) {
      for (int lane = 0; lane < size(); ++lane) {
        lanes_.channels.SetRows(index, lane, u * downlink.rx(),
                                downlink.Channel(SubcarrierOf(lane, index), u), scales[u][lane]);
      }
    }
  }
}

void DownlinkBatch::LoadRows(const UserScales& scales) {
  const MatrixStack rows = StreamRows(task_.downlink, batch_);
  rows_.emplace(1, rows.rows(), rows.cols());
  for (int u = 0; const MuMimoBand::User& user : task_.downlink.users()) {
    for (int lane = 0; lane < size(); ++lane) {
      rows_->SetRows(0, lane, user.first_stream,
                     rows[lane].middleRows(user.first_stream, user.streams), scales[u][lane]);
    }
    ++u;
  }
}

LaneEntrant DownlinkBatch::NewEntrant() const {
  const int slack = task_.limits().only_total() || task_.options.method != Method::kAuto ? 0 : 1;
  return {LaneMatrices(1, lanes_.channels.cols(), lanes_.streams() + slack)};
}

StreamMask DownlinkBatch::WeightedStreams() const {
  StreamMask on;
  for (const LaneUser& user : lanes_.users) {
    for (size_t s = 0; s < user.tables.size(); ++s) on.emplace_back().fill(user.weight > 0 ? 1 : 0);
  }
  return on;
}

LaneEntrant DownlinkBatch::Rzf(const StreamMask& on) const {
  LaneEntrant entrant = NewEntrant();
  InvertRegularized(rows(), on, entrant.precoders);
  // Without any, an antenna could never leave its limit.
  if (entrant.precoders.cols() > lanes_.streams())
    entrant.precoders.FillColumn(lanes_.streams(), 0.03F / std::sqrt(1.0F * task_.downlink.tx()));
  return entrant;
}

LaneEntrant DownlinkBatch::ScaledByHottest(const LaneMatrices& precoders) const {
  return Given([&](int subband) -> Matrix {
    return precoders.Get(0, subband - batch_.begin).leftCols(lanes_.streams());
  });
}

LaneEntrant DownlinkBatch::Given(absl::FunctionRef<Matrix(int subband)> precoder_of) const {
  const int streams = lanes_.streams();
  LaneEntrant entrant{LaneMatrices(1, task_.downlink.tx(), NewEntrant().precoders.cols())};
  for (int lane = 0; lane < size(); ++lane) {
    Matrix precoder = Matrix::Zero(entrant.precoders.rows(), entrant.precoders.cols());
    precoder.leftCols(streams) = precoder_of(batch_.begin + lane);
    for (const LaneUser& user : lanes_.users) {
      if (user.weight == 0)
        precoder.middleCols(user.first_stream, std::ssize(user.tables)).setZero();
    }
    if (const double largest = LargestPart(precoder); largest > 1e-300) precoder *= 1 / largest;
    precoder = task_.limits().ScaleByHottest(std::move(precoder));
    if (precoder.cols() > streams) FillSlack(task_.limits(), precoder);
    entrant.precoders.Set(0, lane, precoder);
  }
  if (basis_) entrant.precoders = MultiplyAdjointLanes(*basis_, entrant.precoders);
  return entrant;
}

LaneAscent DownlinkBatch::Climb(const LaneDownlink& downlink, LaneEffort effort,
                                LaneEntrant& entrant) {
  const LaneAscent ascent =
      AscendDownlink(downlink, task_.limits(), effort, task_.context, entrant.precoders);
  entrant.bits = ascent.bits;
  for (int lane = 0; lane < size(); ++lane) steps_ += static_cast<int64_t>(ascent.steps[lane]);
  return ascent;
}

void DownlinkBatch::SwitchOffFaintStreams(LaneEntrant& entrant) const {
  const LaneRates rates = RateDownlink(lanes_, entrant.precoders);
  const StreamMask on = StreamsOn(entrant.precoders, lanes_.streams());
  LaneMatrices settled = entrant.precoders.Copy();
  std::vector<int> changed;
  for (int lane = 0; lane < size(); ++lane) {
    const float faint = FaintSinr(rates, lane);
    Matrix precoder;
    for (int s = 0; s < lanes_.streams(); ++s) {
      if (on[s][lane] == 0 || rates.sinrs[s][lane] > faint) continue;
      if (precoder.size() == 0) precoder = entrant.precoders.Get(0, lane);
      precoder.col(s).setZero();
    }
    if (precoder.size() == 0) continue;
    settled.Set(0, lane, task_.limits().ScaleRows(precoder));
    changed.push_back(lane);
  }
  if (changed.empty()) return;
  const PerLane<float> after = RateDownlink(lanes_, settled).objective;
  for (const int lane : changed) {
    if (after[lane] < 0.99999F * rates.objective[lane]) continue;
    entrant.precoders.CopyLane(settled, lane);
    entrant.bits[lane] = after[lane];
  }
}

absl::Status DownlinkBatch::Write(const LaneMatrices& precoders, MuMimoDesign& design) const {
  const AntennaLimits& limits = task_.limits();
  const double scale = task_.downlink.band().precoder_scale();
  // In the whole array's basis, or within its antennas' limits.
  std::optional<LaneMatrices> sent;
  if (basis_) sent = MultiplyLanes(*basis_, precoders);
  if (!limits.only_total()) sent.emplace(1, precoders.rows(), lanes_.streams());
  (basis_ ? *sent : precoders).GetLanes(size(), batch_.begin, design.precoders);
  for (int lane = 0; lane < size(); ++lane) {
    auto precoder = design.precoders[batch_.begin + lane];
    if (!limits.only_total()) {
      precoder = limits.ScaleByHottest(precoder);
      sent->Set(0, lane, precoder);
    }
    // RZF leaves the share of a stream without a channel unspent.
    precoder *= scale / (limits.only_total() ? std::max(precoder.norm(), 1.0) : 1);
  }
  const LaneRates rates = RateDownlink(lanes_, limits.only_total() ? precoders : *sent);
  for (int lane = 0; lane < size(); ++lane) {
    const int subband = batch_.begin + lane;
    for (int u = 0; u < design.rates.cols(); ++u)
      design.rates(subband, u) = std::max(rates.bits[u][lane], 0.0F);
    if (in_range_[lane] && lanes_.channels.count() == members_) continue;
    ASSIGN_OR_RETURN(design.rates.row(subband),
                     task_.rates.OnSubband(subband, design.precoders[subband] / scale));
  }
  return absl::OkStatus();
}

float FaintSinr(const LaneRates& rates, int lane) {
  float strongest = 0;
  for (const PerLane<float>& sinrs : rates.sinrs) strongest = std::max(strongest, sinrs[lane]);
  return 0.02F * std::min(strongest, 1.0F);
}

StreamMask StreamsOn(const LaneMatrices& precoders, int streams) {
  const int lanes = LaneCount();
  StreamMask on(streams);
  for (size_t row = 0; row < precoders.rows(); ++row) {
    const float* part = precoders.data() + 2 * row * precoders.cols() * lanes;
    for (int s = 0; s < 2 * streams; ++s) {
      for (int lane = 0; lane < lanes; ++lane) on[s / 2][lane] = *part++ != 0 ? 1 : on[s / 2][lane];
    }
  }
  return on;
}

}  // namespace precoder
