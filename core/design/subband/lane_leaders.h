#ifndef PRECODER_CORE_DESIGN_SUBBAND_LANE_LEADERS_H_
#define PRECODER_CORE_DESIGN_SUBBAND_LANE_LEADERS_H_

#include <span>
#include <vector>

#include "core/design/subband/lane_matrices.h"

namespace precoder {

// A precoder in each lane, and what it achieves.
struct LaneEntrant {
  LaneMatrices precoders;
  PerLane<float> bits = {};
};

// Keeps each lane's best few entrants, best first. Of equals, as at saturation, the earlier wins.
class LaneLeaders {
 public:
  explicit LaneLeaders(size_t most) : most_(most) {}

  std::span<LaneEntrant> places() { return places_; }

  void Offer(const LaneEntrant& entrant) {
    const size_t filled = places_.size();
    if (filled < most_) places_.push_back({entrant.precoders.Copy(), entrant.bits});
    for (int lane = 0; filled > 0 && lane < LaneCount(); ++lane) {
      size_t place = filled;
      for (; place > 0 && entrant.bits[lane] > places_[place - 1].bits[lane]; --place) {
        if (place < most_) Put(places_[place - 1], lane, place);
      }
      if (place < filled) Put(entrant, lane, place);
    }
  }

 private:
  void Put(const LaneEntrant& entrant, int lane, size_t place) {
    places_[place].precoders.CopyLane(entrant.precoders, lane);
    places_[place].bits[lane] = entrant.bits[lane];
  }

  size_t most_;
  std::vector<LaneEntrant> places_;
};

}  // namespace precoder

#endif  // PRECODER_CORE_DESIGN_SUBBAND_LANE_LEADERS_H_
