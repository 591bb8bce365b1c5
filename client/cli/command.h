#ifndef PRECODER_CLIENT_CLI_COMMAND_H_
#define PRECODER_CLIENT_CLI_COMMAND_H_

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

#include "absl/status/statusor.h"

namespace precoder::cli {

// Commands describe their flags as plain data. Only command_line.cc knows the parsing library,
// which is slow to compile.

// Empty text and absent numbers leave the choice to the service.
struct Flag {
  // Without dashes it is a positional argument.
  const char* name;
  // What --help calls its value. Switches have none.
  const char* value;
  // Whole numbers are counts, so never negative. A list takes the flag once for each entry.
  std::variant<bool*, std::string*, std::vector<std::string>*, double*, std::optional<double>*,
               int*, std::optional<int>*, std::optional<uint32_t>*, uint64_t*,
               std::optional<uint64_t>*>
      target;
  const char* help;
  bool required = false;
};

// One heading of a command's help. Sections with the same heading are shown as one.
struct Section {
  const char* heading;
  std::vector<Flag> flags;
};

// Sections, and lists of them, as one list.
template <class... Parts>
std::vector<Section> Join(const Parts&... parts) {
  std::vector<Section> all;
  for (const std::vector<Section>& part : {std::vector<Section>{parts}...}) {
    all.insert(all.end(), part.begin(), part.end());
  }
  return all;
}

inline std::vector<Section> Without(std::string_view name, std::vector<Section> sections) {
  for (Section& section : sections) {
    std::erase_if(section.flags, [&](const Flag& flag) { return flag.name == name; });
  }
  return sections;
}

struct Usage {
  // "design", or "power mercury".
  const char* name;
  const char* summary;
  // What follows the name.
  const char* example;
  std::vector<Section> sections;

  std::vector<std::string> FlagNames() const {
    std::vector<std::string> names;
    for (const Section& section : sections) {
      for (const Flag& flag : section.flags) names.emplace_back(flag.name);
    }
    return names;
  }
};

// Something that a command cannot run without, and that several flags can give or make needless.
// The parser names all that are unmet at once, where the service would stop at the first.
struct Need {
  const char* description;
  // Flags, parted by blanks.
  const char* met_by;
};

inline constexpr Need kNeedsNoise = {"the noise level (give --noise or --snr-db)",
                                     "--noise --snr-db"};
// With any but the first two, it is for the service to say whether a modulation is needed.
inline constexpr Need kNeedsModulation = {
    "--modulation",
    "--modulation --constellation --method --metric --precoder --codebook --mcs-table --mcs"};
inline constexpr Need kNeedsMcsTable = {"--mcs-table", "--mcs-table"};

class Service;
struct Report;

class Command {
 public:
  virtual ~Command() = default;

  // The flags point into this command.
  virtual Usage Describe() = 0;

  // Beside the flags that are `required`.
  virtual std::vector<Need> needs() const { return {}; }

  virtual bool calls_service() const { return true; }

  // Whether its calls' answers are worth keeping for --resume.
  virtual bool has_parts() const { return calls_service(); }

  // What --plot draws; null if there is no such flag.
  virtual const char* plot_help() const { return nullptr; }

  // Writes no files, but lists them in its report.
  virtual absl::StatusOr<Report> Run(const Service& service) const = 0;
};

std::unique_ptr<Command> DesignCommand();
std::unique_ptr<Command> AdaptCommand();
std::unique_ptr<Command> MiCommand();
std::unique_ptr<Command> StatisticalCommand();
std::unique_ptr<Command> ErgodicCommand();
std::unique_ptr<Command> RelayDesignCommand();
std::unique_ptr<Command> RelayPowerCommand();
std::unique_ptr<Command> MercuryCommand();
std::unique_ptr<Command> WaterFillingCommand();
std::unique_ptr<Command> ExitCommand();
std::unique_ptr<Command> MacDesignCommand();
std::unique_ptr<Command> MacRegionCommand();
std::unique_ptr<Command> MuMimoDesignCommand();
std::unique_ptr<Command> MuMimoRatesCommand();
std::unique_ptr<Command> MuMimoRegionCommand();
std::unique_ptr<Command> MuMimoAdaptCommand();
std::unique_ptr<Command> BroadcastDesignCommand();
std::unique_ptr<Command> BroadcastRegionCommand();
std::unique_ptr<Command> OutageCommand();
std::unique_ptr<Command> SimulateLinkCommand();
std::unique_ptr<Command> SimulateMacCommand();
std::unique_ptr<Command> SimulateMuMimoCommand();
std::unique_ptr<Command> SimulateRelayCommand();
std::unique_ptr<Command> SimulateRelayPowerCommand();
std::unique_ptr<Command> SimulateTestBedCommand();
std::unique_ptr<Command> SimulateExitCommand();
std::unique_ptr<Command> SimulateDirtyPaperCommand();
std::unique_ptr<Command> SimulateBroadcastCommand();
std::unique_ptr<Command> InspectCommand();
std::unique_ptr<Command> ChannelCommand();
std::unique_ptr<Command> CallCommand();
std::unique_ptr<Command> HealthCommand();

}  // namespace precoder::cli

#endif  // PRECODER_CLIENT_CLI_COMMAND_H_
