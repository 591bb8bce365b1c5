#ifndef PRECODER_CLIENT_CLI_FLAGS_H_
#define PRECODER_CLIENT_CLI_FLAGS_H_

// The command line as plain data. Only flags.cc knows the parsing library, which is slow to
// compile.

#include <cstdint>
#include <optional>
#include <string>
#include <variant>

namespace precoder::cli {

// What `design` and `mi` share. Empty text and absent numbers leave the choice to the service.
struct LinkFlags {
  std::string channel;
  std::optional<uint32_t> fft_size;
  std::string modulation;
  std::string constellation;
  std::optional<double> noise;
  std::string snr_db;
  std::optional<double> power;
  std::optional<uint32_t> streams;
  std::optional<uint32_t> group_size;
  std::string grouping;
  std::string unused;

  std::optional<double> tolerance;
  std::optional<uint64_t> seed;
  std::string server;
  std::optional<double> timeout;
};

struct DesignFlags {
  LinkFlags link;
  std::string method;
  std::string effort;
  std::string receiver;
  std::optional<uint32_t> block_size;
  std::string power_scope;
  std::string power_cap;
  std::optional<uint32_t> grid_levels;
  std::optional<uint32_t> restarts;
  std::optional<uint32_t> max_iterations;
  std::optional<uint32_t> samples;
  std::optional<double> time_budget;
  std::string start;
  bool align_phases = false;
  bool evaluate = false;
  bool compare = false;
  std::string out;
};

struct MiFlags {
  LinkFlags link;
  std::string precoder;
  std::string metric;
  std::string mmse_out;
};

struct ChannelFlags {
  std::string model = "rayleigh";
  int rx = 2;
  int tx = 2;
  std::optional<int> subcarriers;
  double rx_correlation = 0;
  double tx_correlation = 0;
  std::optional<int> taps;
  std::optional<double> subcarrier_spacing_hz;
  std::optional<double> delay_spread_ns;
  uint64_t seed = 0;
  std::string out;
};

struct CommandLine {
  std::variant<DesignFlags, MiFlags, ChannelFlags> command;
  bool json = false;
};

// Returns an exit status instead if it has already printed help or an error.
std::variant<CommandLine, int> ParseCommandLine(int argc, char** argv);

}  // namespace precoder::cli

#endif  // PRECODER_CLIENT_CLI_FLAGS_H_
