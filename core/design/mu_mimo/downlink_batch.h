#ifndef PRECODER_CORE_DESIGN_MU_MIMO_DOWNLINK_BATCH_H_
#define PRECODER_CORE_DESIGN_MU_MIMO_DOWNLINK_BATCH_H_

// A batch of a downlink's subbands, loaded into SIMD lanes, and the way back out.
//
// Without antenna limits, power outside the span of the users' channels is wasted. So where that
// span is smaller than the array, the precoders are kept in its basis: 16 users of 64 antennas are
// 16 by 16.

#include <optional>
#include <vector>

#include "core/design/mu_mimo/downlink_lanes.h"
#include "core/design/mu_mimo/mu_mimo_design.h"
#include "core/design/subband/lane_leaders.h"
#include "core/information/mu_mimo_rates.h"

namespace precoder {

// What all the batches of a band share.
struct DownlinkTask {
  const AntennaLimits& limits() const { return downlink.band().antenna_limits(); }

  const MuMimoBand& downlink;
  const DesignOptions& options;
  const std::optional<MatrixStack>& starts;
  const MuMimoRates& rates;
  // One for each user.
  StreamTables tables;
  DesignContext context;
};

// For each stream, 1 in the lanes where it is on, and 0 elsewhere.
using StreamMask = std::vector<PerLane<float>>;

class DownlinkBatch {
 public:
  DownlinkBatch(const DownlinkTask& task, GroupBatch batch);

  // The most subcarriers of a subband that are loaded. A batch's take at most 32 MiB.
  static int MostMembers(const MuMimoBand& downlink);

  int size() const { return batch_.size(); }
  int members() const { return members_; }
  // With weights of at most 1.
  LaneDownlink& lanes() { return lanes_; }
  const LaneDownlink& lanes() const { return lanes_; }
  // StreamRows, in the precoders' basis.
  const LaneMatrices& rows() const { return rows_ ? *rows_ : lanes_.channels; }
  // Whether single precision gives a lane's true rates.
  bool IsInRange(int lane) const { return in_range_[lane]; }

  // The streams of the users with weight.
  StreamMask WeightedStreams() const;

  // RZF for those streams, at a total power of 1 and with a little slack.
  LaneEntrant Rzf(const StreamMask& on) const;
  // The same precoders as radios send them: scaled by the hottest antenna, with the rest as slack.
  LaneEntrant ScaledByHottest(const LaneMatrices& precoders) const;
  // The same for precoders of the whole array, at any scale: one for each lane, or one for all.
  LaneEntrant Given(absl::FunctionRef<Matrix(int subband)> precoder_of) const;

  LaneAscent Climb(const LaneDownlink& downlink, LaneEffort effort, LaneEntrant& entrant);

  // An ascent only fades a useless stream. This switches it off, unless that costs anything.
  void SwitchOffFaintStreams(LaneEntrant& entrant) const;

  // Writes the batch's precoders, exactly within the limits, and their rates.
  absl::Status Write(const LaneMatrices& precoders, MuMimoDesign& design) const;

  int64_t steps() const { return steps_; }

 private:
  // For each user, what its channel is multiplied by in each lane.
  using UserScales = std::vector<PerLane<double>>;

  LaneEntrant NewEntrant() const;
  int SubcarrierOf(int lane, int index) const;
  void ChooseScales(int lane, UserScales& scales);
  void LoadChannels(const UserScales& scales);
  void LoadRows(const UserScales& scales);

  const DownlinkTask& task_;
  GroupBatch batch_;
  int members_;
  LaneDownlink lanes_;
  std::optional<LaneMatrices> rows_;
  std::optional<LaneMatrices> basis_;
  PerLane<bool> in_range_ = {};
  int64_t steps_ = 0;
};

// A stream at this SINR or below carries next to nothing.
float FaintSinr(const LaneRates& rates, int lane);

// The streams of each lane's precoder that have any power.
StreamMask StreamsOn(const LaneMatrices& precoders, int streams);

}  // namespace precoder

#endif  // PRECODER_CORE_DESIGN_MU_MIMO_DOWNLINK_BATCH_H_
