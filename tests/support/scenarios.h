#ifndef PRECODER_TESTS_SUPPORT_SCENARIOS_H_
#define PRECODER_TESTS_SUPPORT_SCENARIOS_H_

// One small request for each scenario, in text format.

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/str_cat.h"

namespace precoder::testing {

inline constexpr const char* kLink = R"(link {
  channel { shape: [2, 2, 1] values: [1, 0, 0.5, 0, 0, 2, -1, 0] }
  modulations { qam: 4 } noise { snr_db: 3 } } )";

inline constexpr const char* kStatistical = R"(statistical {
  correlations {
    tx { shape: [2, 2] values: [1, 0, 0.6, 0.3, 0.6, -0.3, 1, 0] }
    rx { shape: [1, 1] values: [2, 0] } }
  modulations { qam: 4 } noise { variance: 1 } } )";

inline constexpr const char* kSampled = R"(statistical {
  channel_samples { shape: [2, 1, 2] values: [1, 0, 0, 1, 2, 0, 0, 2] }
  modulations { psk: 2 } noise { snr_db: 3 } } )";

inline constexpr const char* kNetwork = R"({
  direct { shape: 1 values: [0.5, 0] }
  to_relay { shape: 2 values: [0.1, 0, 0, 1] }
  from_relay { shape: 2 values: [0.2, 0, 2, 0] }
  modulations { qam: 4 } source_power: 4 relay_powers: [1, 9] } )";

inline constexpr const char* kParallel =
    "parallel_channels { gains: [4, 1, 0.25] modulations { psk: 8 } } ";

inline constexpr const char* kEigenmodes = R"(eigenmodes {
  channel { shape: [2, 1, 2] values: [3, 0, 0, 4, 1, 0, 0, 0] } noise { variance: 5 } streams: 1 }
  method: POWER_METHOD_WATER_FILLING )";

inline constexpr const char* kEqualizer = R"(turbo_equalizer {
  link { channel_taps { taps { shape: [2, 1, 1] values: [1, 0, 0.5, 0] } fft_size: 4 }
         noise { variance: 2 } }
  codings { mix { modulation { qam: 4 } }
            decoder_curve { shape: [3, 2] values: [0, 0, 0.5, 0.5, 1, 1] } } } )";

// Users of two antennas and of one, on one subcarrier and on two.
inline constexpr const char* kUsers = R"(multiple_access {
  users { channel { shape: [1, 2] values: [1, 0, 0, 1] } modulations { psk: 2 } power: 3 }
  users { channel { shape: [1, 1] values: [2, 0] } modulations { qam: 4 } }
  noise { snr_db: 6 } } )";
inline constexpr const char* kUsersOnABand = R"(multiple_access {
  users { channel { shape: [2, 1, 2] values: [1, 0, 0, 1, 0, 0, 0, 0] } }
  users { channel { shape: [2, 1, 1] values: [2, 0, 1, 0] } }
  noise { variance: 1 } weights: [2, 1] } method: METHOD_WATER_FILLING )";

inline constexpr const char* kDownlink =
    "channel { channel { shape: [2, 2] values: [1, 0, 0, 0, 1, 0, 0, 2] } noise_variances: [2, 1] "
    "} ";

inline constexpr const char* kOutage =
    "outage { users: 2 antennas: 2 targets { rates_bits: [1, 2] gaps_db: 1 } draws: 1000 } ";

inline std::vector<std::string> DesignRequests() {
  return {kLink,
          kStatistical,
          kSampled,
          absl::StrCat("relay { network ", kNetwork, "}"),
          kUsers,
          kUsersOnABand,
          absl::StrCat("broadcast { targets { rates_bits: [1, 2] } ", kDownlink, "}"),
          absl::StrCat("broadcast { uplink_powers { shape: 2 values: [1, 2] } ", kDownlink, "}")};
}

inline std::vector<std::string> InformationRequests() {
  return {kLink, absl::StrCat(kStatistical, "averaging: AVERAGING_ASYMPTOTIC"),
          absl::StrCat(kStatistical, "tolerance_bits: 0.1")};
}

inline std::vector<std::string> PowerRequests() {
  return {kParallel, kEigenmodes, kEqualizer, absl::StrCat("relay_network ", kNetwork)};
}

inline std::vector<std::string> RegionRequests() {
  return {absl::StrCat(kUsers, "points: 2"), absl::StrCat("broadcast { power: 2 ", kDownlink, "}"),
          kOutage};
}

// Empty for a refusal, a missed deadline, or an answer whose numbers are finite.
template <class Response>
std::string FaultOf(const absl::StatusOr<Response>& response) {
  const absl::Status& status = response.status();
  if (absl::IsInvalidArgument(status) || absl::IsOutOfRange(status) ||
      absl::IsDeadlineExceeded(status))
    return "";
  if (!status.ok()) return status.ToString();
  std::string printed = response->ShortDebugString();
  for (const char* wrong : {"nan", "values: inf", "bits: inf", "power: inf"}) {
    if (printed.find(wrong) != std::string::npos) return printed;
  }
  return "";
}

}  // namespace precoder::testing

#endif  // PRECODER_TESTS_SUPPORT_SCENARIOS_H_
