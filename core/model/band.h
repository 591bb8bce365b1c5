#ifndef PRECODER_CORE_MODEL_BAND_H_
#define PRECODER_CORE_MODEL_BAND_H_

// A MIMO-OFDM band: y_k = H_k G_k x_k + n_k on subcarrier k, where H_k is rx by tx, G_k is tx by
// streams, E[x x^H] = I, n is CN(0, noise_variance I) and tr(G_k G_k^H) <= power.
//
// A group of K subcarriers is precoded as one block-diagonal channel, with K times the power
// (Zheng, Wang, Zeng and Xiao). Channels are stored at the "link's scale", H sqrt(power /
// noise_variance), where the noise and each subcarrier's power are 1.

#include <algorithm>
#include <cstdint>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "core/linalg/matrix_stack.h"
#include "core/model/antenna_limits.h"
#include "core/model/constellation.h"
#include "core/model/cyclic_shifts.h"
#include "core/model/grouping.h"
#include "core/model/link.h"
#include "core/model/noise.h"

namespace precoder {

// A band as its user describes it. One matrix is a band of one subcarrier.
struct BandSpec {
  // (subcarriers, rx, tx). A view is only read, and only while the band is created.
  MatrixStack channel;
  // None; one for all streams; one for each stream of a subcarrier; or one for each of a group.
  Alphabet modulations;
  NoiseLevel noise = NoiseVariance{1};
  // The limit on tr(G G^H) for each subcarrier. Default: tx.
  std::optional<double> power;
  // The most that a subcarrier may send: none, one for all, or one for each, used or not.
  std::vector<double> power_caps;
  // The most that an antenna may send: none, one for all, or one for each.
  std::vector<double> antenna_power;
  // Streams on each subcarrier. Default: tx.
  std::optional<int64_t> streams;
  int64_t group_size = 1;
  Grouping grouping = Grouping::kInterleaved;
  // The neighbouring used subcarriers that each send through the same matrix.
  int64_t subband_size = 1;
  // Subcarriers to skip, such as guard bands. Their channels may hold anything, NaN included.
  std::vector<int64_t> unused;
  // If set, the channel is a raw 802.11 estimate, and each subcarrier needs its number.
  std::optional<WlanFormat> cyclic_shifts;
  std::vector<double> subcarrier_numbers;
  // Whether the user gave (rx, tx), so that messages index the channel as they would.
  bool single_matrix = false;
};

// Checks that there are no caps, one for all of `count` things or one for each, and none negative.
absl::Status CheckPowerCaps(const std::vector<double>& caps, size_t count, const char* things);

// A checked band, which hands out its groups as normalised links. Immutable.
class Band {
 public:
  static absl::StatusOr<Band> Create(BandSpec spec);

  int rx() const { return channel_->rows(); }
  int tx() const { return channel_->cols(); }
  // Those of the transmit antennas whose limit is not 0.
  int live_antennas() const {
    return tx() - static_cast<int>(std::ranges::count(antenna_limits_.each(), 0));
  }
  // On each subcarrier.
  int streams() const { return streams_; }
  int group_size() const { return group_size_; }
  const Groups& groups() const { return groups_; }
  // With subbands, each group is one subcarrier, and shares its precoder with its neighbours.
  bool has_subbands() const { return subbands_.has_value(); }
  // The subcarriers of each precoder: the subbands, or else the groups.
  const Groups& precoder_groups() const { return subbands_ ? *subbands_ : groups_; }
  // The precoder of one of groups().
  int PrecoderOf(int group) const {
    return subbands_ ? group / static_cast<int>((*subbands_)[0].size()) : group;
  }
  // At the links' scale.
  const AntennaLimits& antenna_limits() const { return antenna_limits_; }
  const std::optional<CyclicShifts>& cyclic_shifts() const { return shifts_; }
  bool single_matrix() const { return single_matrix_; }
  // As the user gave them.
  const std::vector<double>& power_caps() const { return caps_; }
  // At the links' scale, without any cyclic shifts, and zero where they are unused.
  const MatrixStack& subcarriers() const { return *channel_; }
  // The same, for a holder that may outlive the band.
  const std::shared_ptr<const MatrixStack>& shared_subcarriers() const { return channel_; }
  // A full group's constellations; empty if none was given.
  const Alphabet& alphabet() const { return alphabet_; }

  double power() const { return power_; }
  // Rounds to 0 or infinity where an SNR implies a variance outside the range of a double.
  double noise_variance() const { return noise_variance_; }

  // No entry of subcarriers() is larger.
  double largest_amplitude() const { return largest_amplitude_; }

  Link link(int group) const;

  // These share the channel, and need groups of one subcarrier. The first has other streams, all of
  // one constellation. The second keeps `subbands` evenly spread subbands, and `members` of each.
  Band WithStreams(int streams, const Constellation& constellation) const;
  Band Thinned(int subbands, int members) const;

  // The user's precoder is this times the link's.
  double precoder_scale() const { return std::sqrt(power_); }

  // Only a precoder that the user gives may have more streams than antennas.
  absl::Status CheckStreamsFit() const;
  // Whether `count` results, with `rows` by streams() entries for each pair of a group's
  // subcarriers, fit in one array.
  absl::Status CheckResultFits(const char* what, int count, int rows) const;

  // Checks precoders as the user gives them: one for every group or one for each, with K tx rows,
  // K streams columns, and zeros outside a smaller group's corner. `field` names them in messages.
  absl::Status CheckPrecoders(const char* field, const MatrixStack& precoders) const;
  // Checks their power, and each antenna's, on average over the band, since power may have been
  // moved between groups.
  absl::Status CheckWithinPower(const MatrixStack& precoders) const;
  // What one group sends through, at the link's scale: its corner of checked precoders, after any
  // cyclic shifts.
  Matrix GroupPrecoder(const MatrixStack& precoders, int group) const;
  // The same, or no precoding if there are none.
  Matrix GroupPrecoderOrNone(const std::optional<MatrixStack>& precoders, int group) const;

  // What a subcarrier sends through if a radio loads this matrix, and the inverse of that.
  Matrix AfterShifts(Matrix loaded, int subcarrier) const;
  Matrix BeforeShifts(Matrix sent, int subcarrier) const;

 private:
  explicit Band(Groups groups) : groups_(std::move(groups)) {}

  absl::Status LimitAntennas(const std::vector<double>& antenna_power);
  // Stores the channel at the links' scale. `energies` has each subcarrier's.
  absl::Status Normalize(BandSpec& spec, const std::vector<long double>& energies);

  std::shared_ptr<const MatrixStack> channel_;
  Groups groups_;
  std::optional<Groups> subbands_;
  AntennaLimits antenna_limits_;
  std::optional<CyclicShifts> shifts_;
  Alphabet alphabet_;
  std::vector<double> caps_;
  int streams_ = 0;
  int group_size_ = 1;
  bool single_matrix_ = false;
  double power_ = 0;
  double noise_variance_ = 0;
  double largest_amplitude_ = 0;
};

}  // namespace precoder

#endif  // PRECODER_CORE_MODEL_BAND_H_
