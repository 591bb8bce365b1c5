#ifndef PRECODER_TESTS_SUPPORT_SCENARIOS_H_
#define PRECODER_TESTS_SUPPORT_SCENARIOS_H_

// One small request for each scenario, in text format.

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/str_cat.h"
#include "proto/wire/packing.h"

namespace precoder::testing {

inline constexpr const char* kLink = R"(link {
  channel { shape: [2, 2, 1] values: [1, 0, 0.5, 0, 0, 2, -1, 0] }
  modulations { qam: 4 } noise { snr_db: 3 } } )";

// Three subcarriers from two antennas.
inline constexpr const char* kSubbands = R"(link {
  channel { shape: [3, 1, 2] values: [1, 0, 0.5, 0, 0, 2, -1, 0, 1, 1, 0, 1] }
  modulations { qam: 4 } noise { snr_db: 3 } streams: 1 antenna_power: [1, 0.5]
  band { subband_size: 2 cyclic_shifts: WLAN_FORMAT_HT } } )";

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
  modulations { qam: 4 } power: 4 relay_powers: [1, 9] } )";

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

// Two subcarriers from two antennas, to a user of two and a user of one. It lacks its closing
// brace.
inline constexpr const char* kBeams = R"(mu_mimo {
  channel { shape: [2, 2, 2, 2] values: [1, 0, 0, 1, 0.5, 0, 2, 0, 1, 1, -1, 0, 0, 0, 0, 0,
                                         0, 1, 1, 0, 2, 0, 0, 0.5, 1, 0, 1, -1, 0, 0, 0, 0] }
  noise_variances: [0.1, 0.2] error_variances: 0.01 )";

inline constexpr const char* kOutage =
    "outage { users: 2 antennas: 2 targets { rates: [1, 2] gap_db: 1 } draws: 1000 } ";

inline std::vector<std::string> DesignRequests() {
  return {kLink,
          absl::StrCat(kSubbands, "same_rank: true power_scope: POWER_SCOPE_BAND"),
          absl::StrCat(kSubbands,
                       R"(codebook { standard: CODEBOOK_STANDARD_NR_TYPE1 restriction: "0x3e" })"),
          absl::StrCat(kSubbands,
                       "receiver: RECEIVER_MMSE codebook { codewords { shape: [2, 2, 1] values: "
                       "[1, 0, 0, 1, 0, 0, 2, 0] } }"),
          kStatistical,
          kSampled,
          absl::StrCat("relay { network ", kNetwork, "}"),
          kUsers,
          kUsersOnABand,
          absl::StrCat(kBeams, "modulations { qam: 16 } weights: [1, 2] antenna_power: [1, 0.5] }"),
          absl::StrCat(kBeams, "band { subband_size: 2 } } objective: OBJECTIVE_MAX_MIN"),
          absl::StrCat(kBeams, "streams: 1 } method: METHOD_ZF"),
          absl::StrCat("broadcast { targets { rates: [1, 2] } ", kDownlink, "}"),
          absl::StrCat("broadcast { uplink_powers { shape: 2 values: [1, 2] } ", kDownlink, "}")};
}

inline std::vector<std::string> AdaptRequests() {
  constexpr const char* kBand = R"(link { noise { snr_db: 12 } band { subband_size: 2 }
    channel { shape: [2, 2, 2] values: [1, 0, 0, 1, 0.5, 0, 2, 0, 1, 1, -1, 0, 0, 1, 1, 0] } } )";
  constexpr const char* kTable =
      " transport { mcs_table: MCS_TABLE_NAME_NR_64QAM block_bits: 500 } ";
  return {
      absl::StrCat(kBand, kTable, "target_bler: 0.01 offset_db: -1 max_rank: 2"),
      absl::StrCat(kBand, kTable, "codebook { standard: CODEBOOK_STANDARD_NR_TYPE1 }"),
      absl::StrCat(
          kBand,
          "receiver: RECEIVER_BICM transport { mcs_rows { bits_per_symbol: 2 code_rate: 0.5 } }"),
      absl::StrCat(kBeams, "}", kTable)};
}

inline std::vector<std::string> InformationRequests() {
  return {absl::StrCat(kBeams, "} precoders { shape: [2, 2] values: [1, 0, 0, 1, 0, 0, 1, 0] }"),
          kLink, kSubbands, absl::StrCat(kStatistical, "averaging: AVERAGING_ASYMPTOTIC"),
          absl::StrCat(kStatistical, "tolerance: 0.1")};
}

inline std::vector<std::string> PowerRequests() {
  return {kParallel, kEigenmodes, kEqualizer, absl::StrCat("relay_network ", kNetwork)};
}

inline std::vector<std::string> RegionRequests() {
  return {absl::StrCat(kUsers, "points: 2"), absl::StrCat("broadcast { power: 2 ", kDownlink, "}"),
          kOutage, absl::StrCat(kBeams, "} points: 2")};
}

inline std::vector<std::string> SimulationRequests() {
  constexpr const char* kBrief = " length: 96 frames: 2 turbo_iterations: 2 ";
  return {
      absl::StrCat(kLink, kBrief,
                   "method: METHOD_AUTO snr_db: [0, 5] detector: DETECTOR_SPHERE nodes: 2"),
      absl::StrCat(kLink, R"(alist: "3 2\n2 2\n1 2 1\n2 2\n1 0\n1 2\n2 0\n1 2\n2 3\n" frames: 2)"),
      absl::StrCat(kSubbands, kBrief,
                   "method: METHOD_AUTO codebook { standard: CODEBOOK_STANDARD_NR_UPLINK }"),
      absl::StrCat(kBeams,
                   "} frames: 2 user_mcs: [3, 12] transport { mcs_table: MCS_TABLE_NAME_NR_64QAM "
                   "block_bits: 100 }"),
      absl::StrCat(kUsers, kBrief, "detector: DETECTOR_MMSE"),
      absl::StrCat("relay { network ", kNetwork, "}", kBrief,
                   "relay_index: 1 precoders { shape: [2, 2] values: [1, 0, 0, 1, 0, 0, 0, 0] }"),
      absl::StrCat("relay { network ", kNetwork, "}", kBrief, "method: METHOD_AUTO"),
      absl::StrCat("relay_network ", kNetwork, kBrief,
                   "precoders { shape: 4 values: [1, 0, 0, 1, 0.5, 0, 1, 0] }"),
      absl::StrCat(kEqualizer, kBrief, "code: CODE_RA_1_3 power_offset_db: 1"),
      absl::StrCat("turbo_equalizer { link { channel { shape: [1, 1] values: [1, 0] } noise { "
                   "variance: 1 } } "
                   "codings { mix { modulation { psk: 8 } } code: CODE_RA_1_4 } } powers { shape: "
                   "[1, 1] values: 2 }",
                   kBrief),
      absl::StrCat(
          "dirty_paper { noise { snr_db: 6 } interference_db: 10 } scheme: SCHEME_THP_TTCM",
          kBrief),
      absl::StrCat(
          "broadcast { channel { shape: [2, 1] values: [1, 0, 0, 1] } noise_variances: 1 } "
          "precoders { shape: [1, 2] values: [4, 0, 2, 0] } encoding_order: [1, 0]",
          kBrief),
      "test_bed { taps { shape: [2, 1, 2] values: [1, 0, 0, 1, 0.5, 0, 0, 0] } modulations { psk: "
      "2 } noise { snr_db: 9 } } frames: 1 code: CODE_UNCODED"};
}

template <class Response>
std::string Printed(Response response) {
  wire::UnpackAll(response);
  return response.ShortDebugString();
}

template <class Response>
std::string Printed(const std::vector<Response>& stream) {
  std::string all;
  for (const Response& response : stream) all += Printed(response);
  return all;
}

// Empty for a refusal, a missed deadline, or an answer whose numbers are finite.
template <class Response>
std::string FaultOf(const absl::StatusOr<Response>& response) {
  const absl::Status& status = response.status();
  if (absl::IsInvalidArgument(status) || absl::IsOutOfRange(status) ||
      absl::IsDeadlineExceeded(status))
    return "";
  if (!status.ok()) return status.ToString();
  std::string printed = Printed(*response);
  for (const char* wrong : {"nan", "values: inf", "bits: inf", "rate: inf", "rates: inf",
                            "error: inf", "errors: inf", "power: inf", "db: inf", "db: -inf"}) {
    if (printed.find(wrong) != std::string::npos) return printed;
  }
  return "";
}

}  // namespace precoder::testing

#endif  // PRECODER_TESTS_SUPPORT_SCENARIOS_H_
