// atlas-quality: the default design's loss on channels that the atlas was not grown on, as a
// Markdown table. See docs/internals/atlas.md.

#include <CLI/CLI.hpp>
#include <algorithm>
#include <numeric>

#include "absl/strings/str_format.h"
#include "core/design/atlas/builder/channels.h"
#include "core/design/atlas/builder/recipes.h"
#include "core/design/published/diversity.h"
#include "core/linalg/decompositions.h"
#include "core/runtime/pool.h"
#include "tests/support/designs.h"

namespace precoder::benchmarks {
namespace {

struct Row {
  std::string name;
  Alphabet alphabet;
  Receiver receiver;
};

// Every family of the atlas, and a sample of what is designed without one.
std::vector<Row> Rows() {
  using testing::Qam;
  std::vector<Row> rows;
  const auto add = [&](const Constellation& constellation, int streams, Receiver receiver) {
    rows.push_back(
        {FamilyName(constellation, streams, receiver), Alphabet(streams, constellation), receiver});
  };
  for (const Recipe& recipe : Recipes()) add(recipe.constellation, recipe.streams, recipe.receiver);
  add(Qam(4096), 2, Receiver::kMmse);
  for (const int streams : {3, 4, 8}) {
    for (int size = 4; size <= 4096; size *= 4) add(Qam(size), streams, Receiver::kMmse);
  }
  rows.push_back({"mixed-4-mmse", {Qam(256), Qam(64), Qam(16), Qam(4)}, Receiver::kMmse});
  add(*Constellation::Apsk(16), 2, Receiver::kJoint);
  add(Qam(32), 2, Receiver::kBicm);
  return rows;
}

// Precoders that cost next to nothing.
std::vector<Matrix> CheapRivals(const Link& link, Receiver receiver, Random& random) {
  std::vector<DesignOptions> designs = {{.method = Method::kNone},
                                        {.method = Method::kWaterFilling},
                                        {.method = Method::kMaxDiversity},
                                        {.receiver = receiver, .block_size = 1}};
  if (link.streams > 2) designs.push_back({.receiver = receiver, .block_size = 2});
  if (receiver == Receiver::kBicm) designs.push_back({.receiver = Receiver::kMmse});
  if (receiver == Receiver::kJoint && TotalBits(link.alphabet) <= 16) {
    designs.push_back({.method = Method::kGrid});
  }
  std::vector<Matrix> rivals;
  rivals.reserve(designs.size() + 2);
  for (const DesignOptions& options : designs) {
    rivals.push_back(testing::DesignFor(link, options).precoder);
  }
  const Matrix water_filled = rivals[1];
  rivals.emplace_back(water_filled * ModulationDiversityMatrix(link.alphabet));
  rivals.emplace_back(water_filled * FactorQr(random.Gaussian(link.streams, link.streams)).unitary);
  return rivals;
}

// In bits.
struct Outcome {
  double loss = 0;  // To the reference: the best effort or a cheap rival, whichever is better.
  double rival_loss = 0;  // The best cheap rival's, to the same.
  double misreport = 0;   // The reported rate less the measured one.
};

Outcome TryChannel(const Row& row, uint64_t seed, double tolerance) {
  Random random(seed);
  const RealVector gains = DrawGains(std::ssize(row.alphabet), TotalBits(row.alphabet), random);
  Link link = testing::LinkOf(gains.cast<Complex>().asDiagonal(), row.alphabet[0]);
  link.alphabet = row.alphabet;
  const auto rate = [&](const Matrix& precoder, double error) {
    return EstimateInformation(link.Precoded(precoder), link.alphabet,
                               {.receiver = row.receiver, .tolerance = error, .seed = ~seed})
        ->rate.bits;
  };
  // The rivals are ranked on few samples, so that only the best needs many.
  Matrix rival;
  double rough_bits = -1;
  for (Matrix& each : CheapRivals(link, row.receiver, random)) {
    if (const double bits = rate(each, 8 * tolerance); bits > rough_bits) {
      rough_bits = bits;
      rival = std::move(each);
    }
  }
  const Design fast = testing::DesignFor(link, {.receiver = row.receiver});
  const Design best = testing::DesignFor(
      link, {.effort = Effort::kBest, .receiver = row.receiver, .samples = 32768, .seed = seed});
  const double fast_bits = rate(fast.precoder, tolerance);
  const double rival_bits = rough_bits < fast_bits - 0.2 ? rough_bits : rate(rival, tolerance);
  const double reference = std::max(
      {fast_bits, rival_bits, best.precoder == fast.precoder ? 0 : rate(best.precoder, tolerance)});
  return {reference - fast_bits, reference - rival_bits, fast.rate->bits - fast_bits};
}

void Report(const Row& row, int draws, double tolerance) {
  // The builder's seeds all have a high bit set, so these are fresh.
  std::vector<Outcome> outcomes(draws);
  ParallelFor(draws, [&](int draw) { outcomes[draw] = TryChannel(row, draw, tolerance); });
  std::sort(outcomes.begin(), outcomes.end(),
            [](const Outcome& a, const Outcome& b) { return a.loss < b.loss; });
  Eigen::ArrayXXd table(draws, 3);
  for (int draw = 0; draw < draws; ++draw) {
    table.row(draw) << outcomes[draw].loss, outcomes[draw].rival_loss, outcomes[draw].misreport;
  }
  absl::PrintF("| %s | %d | %.4f | %.3f | %.3f | %.3f | %.3f | %.3f |\n", row.name, draws,
               table.col(0).mean(), table(draws * 95 / 100, 0), table.col(0).maxCoeff(),
               table.col(1).mean(), (table.col(0) - table.col(1)).maxCoeff(),
               table.col(2).abs().maxCoeff());
  std::fflush(stdout);
}

}  // namespace
}  // namespace precoder::benchmarks

// NOLINTNEXTLINE(bugprone-exception-escape): a maintainer's tool may end on running out of memory.
int main(int argc, char** argv) {
  std::vector<std::string> families;
  int draws = 100;
  double tolerance = 0.003;
  CLI::App app("Measures the atlas against long searches on fresh channels.");
  app.add_option("families", families, "Such as qpsk-4-joint. Default: all");
  app.add_option("--draws", draws, "Channels for each family (default: 100)")
      ->check(CLI::Range(1, 100'000));
  app.add_option("--tolerance", tolerance, "Each rate's standard error (default: 0.003)")
      ->check(CLI::Range(1e-4, 1.0));
  CLI11_PARSE(app, argc, argv);

  absl::PrintF(
      "| Family | Draws | Mean loss | 95%% | Worst | Rivals' mean | Most below a rival | Most "
      "misreported |\n");
  absl::PrintF("|---|---|---|---|---|---|---|---|\n");
  for (const auto& row : precoder::benchmarks::Rows()) {
    if (families.empty() || std::count(families.begin(), families.end(), row.name) > 0) {
      precoder::benchmarks::Report(row, draws, tolerance);
    }
  }
}
