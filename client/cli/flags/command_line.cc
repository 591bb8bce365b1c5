#include "client/cli/flags/command_line.h"

#include <CLI/CLI.hpp>
#include <algorithm>
#include <iostream>

#include "absl/strings/ascii.h"
#include "absl/strings/escaping.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"

namespace precoder::cli {
namespace {

// CLI11 would wrap -1 around to the largest seed, and read 010 as 8.
std::string ToDecimal(std::string& text) {
  uint64_t number = 0;
  if (!absl::SimpleAtoi(text, &number)) return "must be a whole number, 0 or more";
  text = std::to_string(number);
  return "";
}

// A first word that several commands share.
constexpr std::pair<const char*, const char*> kFamilies[] = {
    {"relay", "Design for amplify-and-forward relays"},
    {"power", "Share power among channels or frequency bins"},
    {"mac", "Design for users who send to one receiver"},
    {"mu-mimo", "Design linear beams from one transmitter to several users"},
    {"broadcast", "The same with dirty-paper coding and Gaussian symbols"},
    {"simulate", "Measure coded error rates"},
};

template <class T>
constexpr bool kIsCount = std::is_integral_v<T>;
template <class T>
constexpr bool kIsCount<std::optional<T>> = std::is_integral_v<T>;

// CLI11 indents a help's lines, but does not break them.
std::string Wrapped(std::string help) {
  constexpr size_t kWidth = 70;
  for (size_t start = 0; help.size() - start > kWidth;) {
    const size_t space = help.rfind(' ', start + kWidth);
    if (space == std::string::npos || space < start) break;
    help[space] = '\n';
    start = space + 1;
  }
  return help;
}

template <class T>
CLI::Option* AddFlag(CLI::App& app, const Flag& flag, T* target) {
  CLI::Option* option =
      app.add_option(flag.name, *target, Wrapped(flag.help))->type_name(flag.value);
  // An empty value, as from an unset shell variable, must not pass for the default.
  option->check(
      [](const std::string& text) { return std::string(text.empty() ? "is empty" : ""); });
  if (kIsCount<T>) option->transform(CLI::Validator(ToDecimal, ""));
  return option->allow_extra_args(flag.name[0] != '-' && option->get_allow_extra_args());
}

CLI::Option* AddFlag(CLI::App& app, const Flag& flag, bool* target) {
  return app.add_flag(flag.name, *target, Wrapped(flag.help));
}

CLI::App* FindFamily(CLI::App& app, const std::string& word) {
  const auto found = app.get_subcommands([&](CLI::App* each) { return each->get_name() == word; });
  if (!found.empty()) return found[0];
  const auto* family = std::find_if(std::begin(kFamilies), std::end(kFamilies),
                                    [&](const auto& each) { return each.first == word; });
  return app.add_subcommand(word, family->second);
}

std::string ExampleOf(const Usage& usage) {
  return absl::StrCat("precoder ", usage.name, " ", usage.example);
}

// Says all that the command still needs, with an example; or nothing if it has everything.
std::string DescribeMissing(const CLI::App& parsed, Command& command) {
  const auto is_given = [&](const std::string& name) {
    const CLI::Option* option = parsed.get_option_no_throw(name);
    return option != nullptr && option->count() > 0;
  };
  const Usage usage = command.Describe();
  std::vector<std::string> missing;
  for (const Section& section : usage.sections) {
    for (const Flag& flag : section.flags) {
      if (!flag.required || is_given(flag.name)) continue;
      missing.push_back(flag.name[0] == '-' ? flag.name : absl::StrCat("the ", flag.name));
    }
  }
  for (const Need& need : command.needs()) {
    const std::vector<std::string> flags = absl::StrSplit(need.met_by, ' ');
    if (std::ranges::none_of(flags, is_given)) missing.emplace_back(need.description);
  }
  if (missing.empty()) return "";
  const std::string others = absl::StrJoin(missing.begin(), missing.end() - 1, ", ");
  return absl::StrCat(others, others.empty() ? "" : " and ", missing.back(),
                      others.empty() ? " is" : " are", " missing. Example: ", ExampleOf(usage));
}

CLI::App* AddCommand(CLI::App& app, Command& command, CommandLine& line) {
  Usage usage = command.Describe();
  const std::vector<std::string> words = absl::StrSplit(usage.name, ' ');
  CLI::App* parent = words.size() > 1 ? FindFamily(app, words[0]) : &app;
  CLI::App* added = parent->add_subcommand(words.back(), usage.summary);
  added->footer("Example:\n  " + ExampleOf(usage));

  usage.sections.push_back(
      {"Output", {{"--json", "", &line.json, "Print one JSON object instead of a summary"}}});
  if (command.plot_help() != nullptr) {
    usage.sections.push_back({"Output", {{"--plot", "F.svg", &line.plot, command.plot_help()}}});
  }
  if (command.has_parts()) {
    usage.sections.push_back({"Running",
                              {{"--resume", "", &line.resume,
                                "Finish the same command's interrupted run, from the parts that "
                                "it kept"}}});
  }
  for (const Section& section : usage.sections) {
    for (const Flag& flag : section.flags) {
      std::visit([&](auto* target) { return AddFlag(*added, flag, target); }, flag.target)
          ->group(section.heading)
          ->required(flag.required);
    }
  }
  if (!command.calls_service()) return added;
  const Section connection = line.connection.Declare();
  for (const Flag& flag : connection.flags) {
    std::visit([&](auto* target) { return AddFlag(*added, flag, target); }, flag.target)
        ->group(connection.heading)
        ->envname("PRECODER" +
                  absl::AsciiStrToUpper(absl::StrReplaceAll(flag.name + 1, {{"-", "_"}})));
  }
  return added;
}

// CLI11 reads `--name=` as `--name`, and then takes the next flag for its value.
void RefuseEmptyValues(int argc, char** argv) {
  for (int k = 1; k < argc && std::string(argv[k]) != "--"; ++k) {
    const std::string word = argv[k];
    if (word.starts_with("--") && word.find('=') == word.size() - 1)
      throw CLI::ValidationError(word.substr(0, word.size() - 1), "is empty");
  }
}

// Leaves required flags to DescribeMissing, since CLI11 names only the first.
void Parse(CLI::App& app, int argc, char** argv) try {
  app.parse(argc, argv);
} catch (const CLI::RequiredError&) {
  // A misspelt flag is the likelier cause.
  if (app.remaining_size(/*recurse=*/true) > 0)
    throw CLI::ExtrasError(app.remaining(/*recurse=*/true));
}

}  // namespace

std::variant<CommandLine, int> ParseCommandLine(int argc, char** argv) {
  CLI::App app("Designs MIMO precoders for the constellations that radios really send.",
               "precoder");
  app.set_version_flag("--version", PRECODER_VERSION);
  app.require_subcommand(0, 1);
  app.get_formatter()->column_width(30);

  CommandLine line;
  std::vector<std::pair<CLI::App*, std::unique_ptr<Command>>> commands;
  for (const auto make : {DesignCommand,
                          AdaptCommand,
                          MiCommand,
                          StatisticalCommand,
                          ErgodicCommand,
                          RelayDesignCommand,
                          RelayPowerCommand,
                          MercuryCommand,
                          WaterFillingCommand,
                          ExitCommand,
                          MacDesignCommand,
                          MacRegionCommand,
                          MuMimoDesignCommand,
                          MuMimoRatesCommand,
                          MuMimoRegionCommand,
                          MuMimoAdaptCommand,
                          BroadcastDesignCommand,
                          BroadcastRegionCommand,
                          OutageCommand,
                          SimulateLinkCommand,
                          SimulateMacCommand,
                          SimulateMuMimoCommand,
                          SimulateRelayCommand,
                          SimulateRelayPowerCommand,
                          SimulateTestBedCommand,
                          SimulateExitCommand,
                          SimulateDirtyPaperCommand,
                          SimulateBroadcastCommand,
                          InspectCommand,
                          ChannelCommand,
                          CallCommand,
                          HealthCommand}) {
    std::unique_ptr<Command> command = make();
    CLI::App* added = AddCommand(app, *command, line);
    commands.emplace_back(added, std::move(command));
  }
  try {
    RefuseEmptyValues(argc, argv);
    Parse(app, argc, argv);
  } catch (const CLI::Success& help) {
    return app.exit(help);
  } catch (const CLI::ParseError& error) {
    std::cerr << "precoder: " << absl::Utf8SafeCHexEscape(error.what()) << ". See --help\n";
    return 2;
  }
  for (auto& [added, command] : commands) {
    if (!added->parsed()) continue;
    if (const std::string missing = DescribeMissing(*added, *command); !missing.empty()) {
      std::cerr << "precoder: " << missing << '\n';
      return 2;
    }
    line.command = std::move(command);
    return line;
  }
  std::cerr << app.help();
  return 2;
}

}  // namespace precoder::cli
