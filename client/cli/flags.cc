#include "client/cli/flags.h"

#include <CLI/CLI.hpp>
#include <iostream>

#include "absl/strings/escaping.h"
#include "absl/strings/numbers.h"

namespace precoder::cli {
namespace {

// CLI11 would wrap -1 around to the largest seed, and read 010 as 8.
std::string ToDecimal(std::string& text) {
  uint64_t number = 0;
  if (!absl::SimpleAtoi(text, &number)) return "must be a whole number, 0 or more";
  text = std::to_string(number);
  return "";
}

// One heading of a command's help.
class Section {
 public:
  Section(CLI::App* command, const char* heading) : command_(command), heading_(heading) {}

  template <class T>
  CLI::Option* Add(const char* name, const char* value, T& target, const char* help) const {
    // An empty value, as from an unset shell variable, must not pass for the default.
    return command_->add_option(name, target, help)
        ->type_name(value)
        ->group(heading_)
        ->check(
            [](const std::string& text) { return std::string(text.empty() ? "is empty" : ""); });
  }

  template <class T>
  CLI::Option* AddCount(const char* name, T& target, const char* help) const {
    return Add(name, "N", target, help)->transform(CLI::Validator(ToDecimal, ""));
  }

  void AddSwitch(const char* name, bool& target, const char* help) const {
    command_->add_flag(name, target, help)->group(heading_);
  }

 private:
  CLI::App* command_;
  const char* heading_;
};

void AddLinkFlags(CLI::App* command, LinkFlags& flags) {
  command
      ->add_option("channel", flags.channel, "A .npy file shaped (rx, tx) or (subcarriers, rx, tx)")
      ->type_name("H.npy")
      ->required();
  const Section link(command, "Link");
  link.Add("--modulation", "NAMES", flags.modulation,
           "bpsk, qpsk, 8psk, 4pam, 16qam, ... or custom; or one for each stream");
  link.Add("--constellation", "POINTS", flags.constellation,
           "The custom points, such as 1,-1,0.4-0.9j");
  CLI::Option* noise =
      link.Add("--noise", "X", flags.noise, "The noise variance at each receive antenna");
  link.Add("--snr-db", "LIST", flags.snr_db,
           "The mean unprecoded SNR instead; 0,5,10 or 0:5:20 sweeps")
      ->excludes(noise);
  link.Add("--power", "X", flags.power, "The power for each subcarrier (default: tx)");
  link.AddCount("--streams", flags.streams, "Streams on each subcarrier (default: tx)");
  const Section band(command, "Band");
  band.AddCount("--group-size", flags.group_size, "Subcarriers that share a precoder (default: 1)");
  band.Add("--grouping", "NAME", flags.grouping, "interleaved (default), adjacent or strength");
  band.Add("--unused", "LIST", flags.unused, "Subcarriers to skip, from 0, such as 0-5,127");
  band.AddCount("--fft-size", flags.fft_size,
                "Read the file as taps, (taps, rx, tx), of a band this wide");
  const Section run(command, "Running");
  run.Add("--tolerance", "BITS", flags.tolerance,
          "The standard error of each group's estimated rate (default: 0.01)");
  run.AddCount("--seed", flags.seed, "Chooses random samples and starts (default: 0)");
  run.Add("--server", "HOST:PORT", flags.server,
          "A running precoderd (default: a server in this process)");
  run.Add("--timeout", "SECONDS", flags.timeout, "Give up on a call after this long");
}

CLI::App* AddDesign(CLI::App& app, DesignFlags& flags) {
  CLI::App* command = app.add_subcommand("design", "Design precoders for a channel or a band");
  command->footer(
      "Example:\n  precoder design h.npy --modulation qpsk --snr-db 8 --group-size 2 --out g.npy");
  AddLinkFlags(command, flags.link);
  const Section design(command, "Design");
  design.Add("--method", "NAME", flags.method,
             "auto (default), none, diagonalize, water-filling, max-diversity,\ngrid, two-step, "
             "two-step-bound or gradient");
  design.Add("--effort", "NAME", flags.effort, "fast (default) or best");
  design.Add("--receiver", "NAME", flags.receiver, "joint (default), bicm or mmse");
  design.AddCount("--block-size", flags.block_size,
                  "The most streams mixed together (default: automatic)");
  design.Add("--power-scope", "NAME", flags.power_scope, "group (default) or band");
  design.Add("--power-cap", "LIST", flags.power_cap,
             "The most for any subcarrier; or one for each, as a list or a .npy file");
  design.AddSwitch("--align-phases", flags.align_phases,
                   "Turn each mode's phase to follow the subcarrier before");
  const Section search(command, "Search");
  search.AddCount("--grid-levels", flags.grid_levels,
                  "Steps of each amplitude on the grid (default: 4)");
  search.AddCount("--restarts", flags.restarts, "Random starts beside the method's own");
  search.AddCount("--max-iterations", flags.max_iterations, "Steps from each start (default: 300)");
  search.AddCount("--samples", flags.samples, "The size of the sample that a search climbs on");
  search.Add("--time-budget", "SECONDS", flags.time_budget,
             "When the best effort settles for what it has");
  search.Add("--start", "G.npy", flags.start, "Precoders for the best effort to start from");
  const Section output(command, "Output");
  output.AddSwitch("--evaluate", flags.evaluate, "Estimate the rate on fresh samples");
  output.AddSwitch("--compare", flags.compare,
                   "Show the rate and the SNR gain against the other methods");
  output.Add("--out", "G.npy", flags.out, "Where to write the precoders");
  return command;
}

CLI::App* AddMi(CLI::App& app, MiFlags& flags) {
  CLI::App* command = app.add_subcommand("mi", "Compute the rate of a channel or a band");
  command->footer(
      "Example:\n  precoder mi h.npy --modulation qpsk --snr-db 0:5:20 --precoder g.npy");
  AddLinkFlags(command, flags.link);
  const Section rate(command, "Rate");
  rate.Add("--precoder", "G.npy", flags.precoder,
           "Precoders, as design writes them (default: none)");
  rate.Add("--metric", "NAME", flags.metric, "exact (default), bound, gaussian, bicm or mmse");
  Section(command, "Output")
      .Add("--mmse-out", "E.npy", flags.mmse_out, "Where to write the MMSE matrices");
  return command;
}

CLI::App* AddChannel(CLI::App& app, ChannelFlags& flags) {
  CLI::App* command = app.add_subcommand("channel", "Draw a random channel to try things on");
  command->footer("Example:\n  precoder channel --model eva --subcarriers 2048 --out h.npy");
  const Section model(command, "Model");
  model.Add("--model", "NAME", flags.model,
            "rayleigh (default), epa, eva, etu, tdl-a, tdl-b or tdl-c");
  model.AddCount("--rx", flags.rx, "Receive antennas (default: 2)");
  model.AddCount("--tx", flags.tx, "Transmit antennas (default: 2)");
  model.AddCount("--subcarriers", flags.subcarriers, "Draw a band this wide (default: one matrix)");
  model.Add("--rx-correlation", "X", flags.rx_correlation,
            "Between neighbouring receive antennas (default: 0)");
  model.Add("--tx-correlation", "X", flags.tx_correlation,
            "Between neighbouring transmit antennas (default: 0)");
  model.AddCount("--taps", flags.taps, "Rayleigh: equal taps (default: independent subcarriers)");
  model.Add("--subcarrier-spacing-hz", "X", flags.subcarrier_spacing_hz,
            "3GPP models (default: 15000)");
  model.Add("--delay-spread-ns", "X", flags.delay_spread_ns,
            "TDL models: the RMS delay spread (default: 300)");
  model.AddCount("--seed", flags.seed, "Chooses the channel (default: 0)");
  Section(command, "Output")
      .Add("--out", "H.npy", flags.out, "Where to write the channel")
      ->required();
  return command;
}

}  // namespace

std::variant<CommandLine, int> ParseCommandLine(int argc, char** argv) {
  CLI::App app("Designs MIMO precoders for the constellations that radios really send.",
               "precoder");
  app.set_version_flag("--version", PRECODER_VERSION);
  app.require_subcommand(0, 1);
  app.get_formatter()->column_width(30);
  DesignFlags design;
  MiFlags mi;
  ChannelFlags channel;
  CommandLine line;
  CLI::App* const commands[] = {AddDesign(app, design), AddMi(app, mi), AddChannel(app, channel)};
  for (CLI::App* command : commands) {
    Section(command, "Output")
        .AddSwitch("--json", line.json, "Print one JSON object instead of a summary");
  }
  try {
    app.parse(argc, argv);
  } catch (const CLI::Success& help) {
    return app.exit(help);
  } catch (const CLI::ParseError& error) {
    std::cerr << "precoder: " << absl::Utf8SafeCHexEscape(error.what()) << ". See --help\n";
    return 2;
  }
  if (app.get_subcommands().empty()) {
    std::cerr << app.help();
    return 2;
  }
  if (commands[0]->parsed()) line.command = design;
  if (commands[1]->parsed()) line.command = mi;
  if (commands[2]->parsed()) line.command = channel;
  return line;
}

}  // namespace precoder::cli
