#ifndef PRECODER_CORE_ADAPTATION_MCS_SELECTOR_H_
#define PRECODER_CORE_ADAPTATION_MCS_SELECTOR_H_

// Turns bit-wise rates into a row of an MCS table, and into a channel quality indicator (CQI).

#include <optional>
#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "core/adaptation/block_error_model.h"
#include "core/model/mcs.h"

namespace precoder {

// One row on some streams, and its prediction. Rates are in bits per used subcarrier.
struct McsChoice {
  double throughput() const { return efficiency * (1 - bler); }

  // Within the target, the higher throughput wins. Outside it, the more robust choice does.
  bool Beats(const McsChoice& other) const;

  int streams = 0;
  int index = 0;
  Mcs mcs;
  // Its place in McsSelector::modulations().
  int modulation = 0;
  int block_bits = 0;
  double efficiency = 0;
  double bler = 1;
  // The bit-wise mutual information.
  double rate = 0;
  bool meets_target = false;
  std::optional<int> cqi;
  // Whether the rate is from a sample of the band.
  bool estimated = false;
};

// Immutable. Its calls take the mean number of streams that are on, and their rate together.
class McsSelector {
 public:
  // Refuses a block size that no row can carry.
  static absl::StatusOr<McsSelector> Create(const Transport& transport, double target_bler);

  // The table's different constellations, smallest first.
  const Alphabet& modulations() const { return modulations_; }
  int rows() const { return static_cast<int>(rows_.size()); }

  // `rates` has one for each of modulations().
  McsChoice At(int index, double streams, std::span<const double> rates) const;
  McsChoice Best(double streams, std::span<const double> rates) const;
  // 0 if none is within the CQI table's own target; nothing if there is no such table.
  std::optional<int> Cqi(double streams, std::span<const double> rates) const;

  // Among the rows of one modulation.
  McsChoice BestOf(int modulation, double streams, double rate) const;

 private:
  struct Row {
    Mcs mcs;
    int modulation;
    int block_bits;
    // Absent if the row cannot carry the block, which is then always lost.
    std::optional<BlockErrorCurve> curve;
  };

  McsSelector() = default;

  absl::StatusOr<std::vector<Row>> Tabulate(const Transport& transport,
                                            std::span<const Mcs> entries) const;
  McsChoice Predict(std::span<const Row> rows, int index, double streams, double rate) const;

  Alphabet modulations_;
  std::vector<Row> rows_;
  std::vector<Row> cqi_rows_;
  double target_bler_ = 0;
  double cqi_target_ = 0;
};

}  // namespace precoder

#endif  // PRECODER_CORE_ADAPTATION_MCS_SELECTOR_H_
