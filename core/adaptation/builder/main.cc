// build-waterfalls: measures the table of the block error model. See docs/reference/adaptation.md.

#include <CLI/CLI.hpp>
#include <algorithm>
#include <cmath>
#include <fstream>
#include <string>
#include <utility>
#include <vector>

#include "absl/strings/str_format.h"
#include "core/adaptation/builder/mmse_link.h"
#include "core/adaptation/waterfall_grid.h"
#include "core/model/mcs.h"
#include "core/runtime/pool.h"

namespace precoder {
namespace {

struct Flags {
  std::string path;
  double scale = 1;
  int threads = 0;
};

struct GridNode {
  std::variant<BaseGraph, WifiCodewords> family;
  double size;
  double rate;
  bool is_largest;
};

absl::StatusOr<ScaledWaterfall> MeasureNode(const GridNode& node, int bits_per_symbol, double scale,
                                            uint64_t seed) {
  // The size gives way, towards the inside of its patch, so that whole symbols keep close to the
  // rate.
  const double symbols = node.size / node.rate / bits_per_symbol;
  const int length = bits_per_symbol *
                     static_cast<int>(node.is_largest ? symbols + 1e-9 : std::ceil(symbols - 1e-9));
  const int size = static_cast<int>(length * node.rate + 1e-9);
  const auto* graph = std::get_if<BaseGraph>(&node.family);
  ASSIGN_OR_RETURN(Code code,
                   Code::Create(graph != nullptr ? NrLdpc(*graph, size, length, bits_per_symbol)
                                                 : WifiLdpc(std::get<WifiCodewords>(node.family),
                                                            size, length, bits_per_symbol)));
  // Short codes have wide waterfalls, and take more frames to place as well.
  const auto frames = static_cast<int>(scale * std::clamp(4e6 / length, 800.0, 8000.0));
  const MmseLink link = MmseLink::Awgn(Mcs{bits_per_symbol}.constellation());
  ASSIGN_OR_RETURN(
      const Waterfall waterfall,
      link.MeasureWaterfall(std::make_shared<const Code>(std::move(code)), frames, seed));
  return ScaledWaterfall::Of(waterfall, 1.0 * size / length, size);
}

std::string NameOf(const std::variant<BaseGraph, WifiCodewords>& family) {
  if (const auto* codeword = std::get_if<WifiCodewords>(&family))
    return absl::StrFormat("802.11, length %d", codeword->length);
  return std::get<BaseGraph>(family) == BaseGraph::kFirst ? "NR, base graph 1" : "NR, base graph 2";
}

absl::Status BuildTable(const Flags& flags) {
  std::string text =
      "// Written by ./dev waterfalls. Each row has {gap, width} for QPSK to 4096QAM: see\n"
      "// waterfall_grid.h.\n";
  uint64_t seed = 0;
  for (const WaterfallPatch& patch : WaterfallPatches()) {
    for (const double size : patch.sizes) {
      const std::string heading = absl::StrFormat("%s, %g bits", NameOf(patch.family), size);
      absl::FPrintF(stderr, "%s\n", heading);
      const int count = static_cast<int>(patch.rates.size()) * kWaterfallModulations;
      ASSIGN_OR_RETURN(const auto measured,
                       ParallelMap<ScaledWaterfall>(count, Cancellation::Never(), [&](int k) {
                         return MeasureNode(
                             {patch.family, size, patch.rates[k / kWaterfallModulations],
                              size == patch.sizes.back()},
                             2 * (k % kWaterfallModulations + 1), flags.scale, seed + k);
                       }));
      seed += count;
      absl::StrAppendFormat(&text, "// %s\n", heading);
      for (const ScaledWaterfall* next = measured.data(); const double rate : patch.rates) {
        text += "{{";
        for (int k = 0; k < kWaterfallModulations; ++k, ++next)
          absl::StrAppendFormat(&text, "{%.4f,%.2f},", next->gap, next->width);
        absl::StrAppendFormat(&text, "}},  // rate %.3g\n", rate);
      }
    }
  }
  if ((std::ofstream(flags.path) << text << std::flush).good()) return absl::OkStatus();
  return absl::UnavailableError("cannot write " + flags.path);
}

}  // namespace
}  // namespace precoder

// NOLINTNEXTLINE(bugprone-exception-escape): a maintainer's tool may end on running out of memory.
int main(int argc, char** argv) {
  precoder::Flags flags;
  CLI::App app("Measures the waterfalls of NR's and 802.11's codes on the AWGN channel.");
  app.add_option("file", flags.path, "Where the table goes")->required();
  app.add_option("--scale", flags.scale, "Multiplies the number of frames")
      ->check(CLI::Range(0.0, 100.0));
  app.add_option("--threads", flags.threads, "Default: one for each core")->check(CLI::Range(256));
  CLI11_PARSE(app, argc, argv);

  absl::Status status;
  precoder::Pool(flags.threads).Run([&] { status = precoder::BuildTable(flags); });
  if (!status.ok()) absl::FPrintF(stderr, "build-waterfalls: %s\n", status.message());
  return status.ok() ? 0 : 1;
}
