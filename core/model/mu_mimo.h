#ifndef PRECODER_CORE_MODEL_MU_MIMO_H_
#define PRECODER_CORE_MODEL_MU_MIMO_H_

// The multi-user MIMO downlink with linear precoding. On each subcarrier, user u receives
//
//   y_u = (H_u + E_u) G x + n_u,
//
// where H_u is rx by tx, G is tx by all users' streams in turn, and tr(G G^H) <= power. The
// transmitter knows H_u but not the error E_u, whose entries are CN(0, error variance).

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "core/model/band.h"

namespace precoder {

// A downlink as its user describes it. Each list has one entry for all users, one for each, or
// none.
struct MuMimoSpec {
  // Its channel is (subcarriers, users * rx, tx). Its modulations and streams are not read.
  BandSpec band;
  int users = 1;
  // Default: Gaussian symbols.
  Alphabet modulations;
  // Default: one for each of the user's antennas, or else an equal share of `columns`.
  std::vector<int64_t> streams;
  // Of precoders that come with the downlink.
  std::optional<int> columns;
  // Default: the band's noise.
  std::vector<double> noise_variances;
  // Default: 1.
  std::vector<double> weights;
  // Default: 0.
  std::vector<double> error_variances;
};

// A checked downlink. Immutable, and copies share the channel.
class MuMimoBand {
 public:
  static constexpr int kMaxUserAntennas = 16;
  static constexpr int kMaxStreams = 64;
  static constexpr int kMaxTx = 256;

  struct User {
    bool Owns(int stream) const {
      return stream >= first_stream && stream < first_stream + streams;
    }

    // Its rows of the channel are zero from this one on.
    int antennas;
    int first_stream;
    int streams;
    double weight;
    // Brings its rows of band().subcarriers() to unit noise.
    double amplitude;
    // What the channel's error adds to that noise, for each unit of power sent to other users.
    double leakage;
  };

  static absl::StatusOr<MuMimoBand> Create(MuMimoSpec spec);

  // With all users' antennas and streams, at the largest noise variance.
  const Band& band() const { return band_; }
  const Groups& subbands() const { return band_.precoder_groups(); }
  std::span<const User> users() const { return users_; }
  int user_count() const { return static_cast<int>(users_.size()); }
  // The rows of each user's channel.
  int rx() const { return band_.rx() / user_count(); }
  int tx() const { return band_.tx(); }
  int streams() const { return band_.streams(); }
  int OwnerOf(int stream) const;
  // One for each user; empty for Gaussian symbols.
  const Alphabet& modulations() const { return modulations_; }

  // H_u at unit noise and unit power, rx() by tx().
  auto Channel(int subcarrier, int user) const {
    return users_[user].amplitude * band_.subcarriers()[subcarrier].middleRows(user * rx(), rx());
  }

  // Both take one entry for each user.
  MuMimoBand WithWeights(std::span<const double> weights) const;
  MuMimoBand WithModulations(Alphabet modulations) const;

 private:
  MuMimoBand(Band band, std::vector<User> users, Alphabet modulations)
      : band_(std::move(band)), users_(std::move(users)), modulations_(std::move(modulations)) {}

  Band band_;
  std::vector<User> users_;
  Alphabet modulations_;
};

}  // namespace precoder

#endif  // PRECODER_CORE_MODEL_MU_MIMO_H_
