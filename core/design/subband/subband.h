#ifndef PRECODER_CORE_DESIGN_SUBBAND_SUBBAND_H_
#define PRECODER_CORE_DESIGN_SUBBAND_SUBBAND_H_

// What the designs of this folder share. Each gives one matrix to load for each of a band's
// precoder_groups(), which are called subbands here even if they have one subcarrier. That matrix
// is at the links' scale, so its power is 1, and a design's rate is the sum over its subcarriers.

#include <optional>
#include <span>

#include "core/design/design.h"
#include "core/model/band.h"
#include "core/runtime/progress.h"
#include "core/runtime/time_share.h"

namespace precoder {

struct SubbandTask {
  const Groups& subbands() const { return band.precoder_groups(); }
  bool is_best() const { return options.effort == Effort::kBest; }
  // The caller's precoder to search from; empty if there is none.
  Matrix StartOf(int subband) const;
  // Counts subbands as done.
  void Report(int count) const;

  const Band& band;
  const DesignOptions& options;
  const std::optional<MatrixStack>& starts;
  const Cancellation& cancellation;
  // When the time budget ends, if there is one.
  std::optional<TimeShare::Clock::time_point> stop_time;
  // May be null.
  Progress* progress;
  // If set, exactly the first so many streams are on in every subband.
  std::optional<int> rank;
};

// H G on one subcarrier, for the matrix that the radio loads.
Matrix Received(const Band& band, int subcarrier, const Matrix& loaded);

// A matrix T whose T^H T is the mean of H^H H over these subcarriers.
Matrix MeanChannel(const Band& band, std::span<const int> members);

// The band's link of one subcarrier, with another channel.
Link LinkWith(const Band& band, const Matrix& channel);

// `precoder` with zeros for the band's other streams.
Matrix WithAllStreams(const Band& band, const Matrix& precoder);

// Visits `count` places so that any first few are evenly spread. Its steps are of the golden ratio,
// because a regular grid could fall in step with a channel's echoes. After all of them it repeats.
class ScatteredOrder {
 public:
  explicit ScatteredOrder(int count);
  int operator[](int64_t index) const {
    return static_cast<int>((count_ / 2 + index * step_) % count_);
  }

 private:
  int count_;
  int step_;
};

}  // namespace precoder

#endif  // PRECODER_CORE_DESIGN_SUBBAND_SUBBAND_H_
