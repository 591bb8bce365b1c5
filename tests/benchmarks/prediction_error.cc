// prediction-error: measures the block error model against simulation on selective MIMO channels.
// See docs/reference/adaptation.md.

#include <CLI/CLI.hpp>
#include <algorithm>
#include <cmath>
#include <filesystem>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "client/cli/files/input_file.h"
#include "core/adaptation/block_error_model.h"
#include "core/adaptation/builder/mmse_link.h"
#include "core/linalg/decompositions.h"
#include "core/linalg/random.h"
#include "core/model/channel_models.h"
#include "core/model/decibels.h"
#include "core/runtime/errors.h"
#include "core/runtime/pool.h"
#include "core/simulation/codes/standard_codes.h"
#include "precoder/messages.h"

namespace precoder {
namespace {

constexpr double kTarget = 0.1;

struct Flags {
  std::vector<std::string> files;
  int trials = 200;
  int frames = 600;
  uint64_t seed = 1;
  bool tails = false;
};

// Draws a band, (subcarriers, rx, tx).
using Source = std::function<MatrixStack(Random&)>;

int Below(size_t count, Random& random) { return static_cast<int>(random.Bits() % count); }

MatrixStack DrawModelled(Random& random) {
  constexpr const char* kProfiles[] = {"epa", "eva", "etu", "tdl-a", "tdl-c"};
  const double correlation = 0.3 * Below(3, random);
  // One subcarrier in each resource block of 20 MHz.
  return *DrawChannel({.profile = kProfiles[Below(std::size(kProfiles), random)],
                       .rx = 2 << Below(2, random),
                       .tx = 2 << Below(3, random),
                       .subcarriers = 52,
                       .rx_correlation = correlation,
                       .tx_correlation = correlation,
                       .subcarrier_spacing_hz = 360e3,
                       .seed = random.Bits()});
}

absl::StatusOr<Source> LoadSnapshots(const std::string& path) {
  ASSIGN_OR_RETURN(v1::ComplexArray array, cli::LoadArray(path));
  const std::span<const Complex> entries = client::Entries(array);
  if (array.shape_size() < 3 || array.shape_size() > 4 || entries.empty() ||
      !std::ranges::all_of(entries, [](Complex entry) { return IsFinite(entry); })) {
    return BadInput("%s must be finite, and (subcarriers, rx, tx) after any axis of snapshots",
                    path);
  }
  return [array = std::move(array)](Random& random) {
    const auto axis = [&](int k) { return static_cast<int>(array.shape().end()[k]); };
    MatrixStack band(axis(-3), axis(-2), axis(-1));
    const std::span<const Complex> all = client::Entries(array);
    const size_t size = band.entries().size();
    std::ranges::copy(all.subspan(size * Below(all.size() / size, random), size),
                      band.entries().begin());
    return band;
  };
}

// At a random rank and a mean SNR of 1: no precoding, each subband's eigenbeams, whose streams are
// the most unequal, or those mixed by a random unitary matrix.
std::vector<Matrix> Precode(const MatrixStack& band, Random& random) {
  constexpr int kSubband = 4;
  const int rank = 1 + Below(std::min(band.rows(), band.cols()), random);
  const int kind = Below(3, random);
  const Matrix mixer =
      kind == 2 ? FactorQr(random.Gaussian(rank, rank)).unitary : Matrix::Identity(rank, rank);
  std::vector<Matrix> channels;
  double power = 0;
  for (int first = 0; first < band.count(); first += kSubband) {
    const int end = std::min(first + kSubband, band.count());
    Matrix gram = Matrix::Zero(band.cols(), band.cols());
    for (int k = first; k < end; ++k) gram += Matrix(band[k]).adjoint() * Matrix(band[k]);
    const Matrix beams = kind == 0 ? Matrix::Identity(band.cols(), band.cols())
                                   : FindSpectrum(gram, /*with_vectors=*/true).vectors;
    for (int k = first; k < end; ++k)
      power += channels.emplace_back(Matrix(band[k]) * beams.leftCols(rank) * mixer).squaredNorm();
  }
  for (Matrix& a : channels) a *= std::sqrt(band.count() * rank / power);
  return channels;
}

struct Trial {
  absl::StatusOr<std::shared_ptr<const Code>> CodeOf(const Mcs& mcs) const {
    ASSIGN_OR_RETURN(CodeSpec spec, CodeOfMcs(table.standard(), mcs, block_bits));
    ASSIGN_OR_RETURN(Code code, Code::Create(std::move(spec)));
    return std::make_shared<const Code>(std::move(code));
  }

  std::vector<Matrix> channels;
  McsTable table;
  int block_bits;
};

struct Outcome {
  // Predicted less simulated, at the target: positive is cautious.
  double error_db = 0;
  // Of the MCS chosen by prediction and by simulation.
  int steps_apart = 0;
  double throughput = 0;
  double best_throughput = 0;
};

// The highest MCS that meets the target, by the model and by simulation from two steps above that.
absl::Status CompareChoices(const Trial& trial, double snr, int frames, Random& random,
                            Outcome& outcome) {
  const std::span<const Mcs> entries = trial.table.entries();
  int chosen = static_cast<int>(entries.size()) - 1;
  for (; chosen > 0; --chosen) {
    const auto curve =
        BlockErrorCurve::For(trial.table.standard(), entries[chosen], trial.block_bits);
    const MmseLink link{trial.channels, entries[chosen].constellation()};
    if (curve.ok() && curve->ErrorRateAt(link.InformationAt(snr)) <= kTarget) break;
  }
  std::optional<int> best;
  for (int index = std::min<int>(chosen + 2, std::ssize(entries) - 1); !best || index >= chosen;
       --index) {
    ASSIGN_OR_RETURN(const auto code, trial.CodeOf(entries[index]));
    const MmseLink link{trial.channels, entries[index].constellation()};
    ASSIGN_OR_RETURN(const Proportion wrong, link.Send(code, snr, frames, random.Bits()));
    const double rate = wrong.estimate().value;
    const double throughput = entries[index].efficiency() * (1 - rate);
    if (index == chosen) outcome.throughput = throughput;
    if (best || (rate > kTarget && index > 0)) continue;
    best = index;
    outcome.best_throughput = throughput;
  }
  outcome.steps_apart = std::abs(*best - chosen);
  return absl::OkStatus();
}

absl::StatusOr<Outcome> RunTrial(const Source& source, McsTableName name, int frames,
                                 Random random) {
  Trial trial{Precode(source(random), random), McsTable::Named(name), 0};
  const bool is_nr = trial.table.standard() == CodeStandard::kNr;
  const double least = is_nr ? 104 : 272;
  const double most = is_nr ? MaxNrBlockBits(1) : kMaxWifiBlockBits;
  // Sizes are whole bytes. They are drawn again where this MCS, or the next few below it, cannot
  // carry them.
  Mcs mcs;
  do {
    mcs = trial.table.entries()[Below(trial.table.entries().size(), random)];
    trial.block_bits = 8 * static_cast<int>(least / 8 * std::pow(most / least, random.Uniform()));
  } while (is_nr && trial.block_bits > MaxNrBlockBits(mcs.code_rate - 0.15));

  const MmseLink link{trial.channels, mcs.constellation()};
  ASSIGN_OR_RETURN(const auto code, trial.CodeOf(mcs));
  ASSIGN_OR_RETURN(const Waterfall seen, link.MeasureWaterfall(code, frames, random.Bits()));
  ASSIGN_OR_RETURN(const auto curve,
                   BlockErrorCurve::For(trial.table.standard(), mcs, trial.block_bits));
  const double simulated = link.SnrFor(
      InformationOfAmplitude(seen.threshold + seen.spread * InverseGaussianTail(kTarget)));
  Outcome outcome{.error_db = ToDb(link.SnrFor(curve.InformationFor(kTarget)) / simulated)};
  const double snr = simulated * FromDb(2 * random.Uniform());
  RETURN_IF_ERROR(CompareChoices(trial, snr, frames / 3, random, outcome));
  return outcome;
}

void PrintRow(const std::string& name, const char* table, const std::vector<Outcome>& outcomes) {
  std::vector<double> sizes;
  double sum = 0, squares = 0, same = 0, near = 0, throughput = 0;
  for (const Outcome& each : outcomes) {
    sizes.push_back(std::abs(each.error_db));
    sum += each.error_db;
    squares += each.error_db * each.error_db;
    same += each.steps_apart == 0 ? 1 : 0;
    near += each.steps_apart <= 1 ? 1 : 0;
    throughput += each.throughput / each.best_throughput;
  }
  std::ranges::sort(sizes);
  const auto count = static_cast<double>(sizes.size());
  absl::PrintF("| %s | `%s` | %+.2f | %.2f | %.2f | %.2f | %.0f%% | %.1f%% | %.1f%% |\n", name,
               table, sum / count, std::sqrt(squares / count), sizes[sizes.size() * 95 / 100],
               sizes.back(), 100 * same / count, 100 * near / count, 100 * throughput / count);
  std::fflush(stdout);
}

// The error rates on the AWGN channel where the model extrapolates, each from 20 expected errors.
absl::Status MeasureTails(uint64_t seed) {
  absl::PrintF("| Table | MCS | Block | Predicted 1e-2 | 1e-3 | 1e-4 |\n");
  for (const auto& [name, index, block_bits] : {std::tuple{McsTableName::kNr64qamLow, 6, 400},
                                                {McsTableName::kNr256qam, 15, 1000},
                                                {McsTableName::kNr256qam, 23, 3000},
                                                {McsTableName::kWifi, 4, 1200}}) {
    const Trial trial{{}, McsTable::Named(name), block_bits};
    const Mcs mcs = trial.table.entries()[index];
    const MmseLink link = MmseLink::Awgn(mcs.constellation());
    ASSIGN_OR_RETURN(const auto code, trial.CodeOf(mcs));
    ASSIGN_OR_RETURN(const auto curve,
                     BlockErrorCurve::For(trial.table.standard(), mcs, block_bits));
    absl::PrintF("| `%s` | %d | %d |", NameOf(name), index, block_bits);
    for (const double target : {1e-2, 1e-3, 1e-4}) {
      ASSIGN_OR_RETURN(const Proportion wrong,
                       link.Send(code, link.SnrFor(curve.InformationFor(target)),
                                 static_cast<int>(20 / target), seed));
      absl::PrintF(" %.1e |", wrong.estimate().value);
    }
    absl::PrintF("\n");
  }
  return absl::OkStatus();
}

absl::Status MeasureAll(const Flags& flags) {
  if (flags.tails) return MeasureTails(flags.seed);
  std::vector<std::pair<std::string, Source>> sources = {{"3GPP models", DrawModelled}};
  for (const std::string& path : flags.files) {
    ASSIGN_OR_RETURN(Source source, LoadSnapshots(path));
    sources.emplace_back(std::filesystem::path(path).stem(), std::move(source));
  }
  absl::PrintF(
      "| Channels | Table | Mean, dB | RMS | 95%% | Worst | Same MCS | Within one | Throughput "
      "|\n");
  uint64_t task = 0;
  for (const auto& entry : sources) {
    for (const McsTableName name : {McsTableName::kNr256qam, McsTableName::kWifi}) {
      const int trials = &entry == sources.data() ? flags.trials : (flags.trials + 3) / 4;
      ASSIGN_OR_RETURN(const auto outcomes,
                       ParallelMap<Outcome>(trials, Cancellation::Never(), [&](int k) {
                         return RunTrial(entry.second, name, flags.frames,
                                         Random::ForTask(flags.seed, task + k));
                       }));
      task += trials;
      PrintRow(entry.first, NameOf(name), outcomes);
    }
  }
  return absl::OkStatus();
}

}  // namespace
}  // namespace precoder

// NOLINTNEXTLINE(bugprone-exception-escape): a maintainer's tool may end on running out of memory.
int main(int argc, char** argv) {
  precoder::Flags flags;
  CLI::App app("Measures the error of the predicted SNR for a block error rate of 10%.");
  app.add_option("files", flags.files, "Channels shaped (snapshots, subcarriers, rx, tx)");
  app.add_option("--trials", flags.trials, "For each table on the models; a file has a quarter")
      ->check(CLI::Range(1, 100000));
  app.add_option("--frames", flags.frames, "For each waterfall")->check(CLI::Range(100, 1000000));
  app.add_option("--seed", flags.seed, "Chooses the channels, the codes and the noise");
  app.add_flag("--tails", flags.tails, "Instead, measure low error rates on the AWGN channel");
  CLI11_PARSE(app, argc, argv);

  const absl::Status status = precoder::MeasureAll(flags);
  if (!status.ok()) absl::FPrintF(stderr, "prediction-error: %s\n", status.message());
  return status.ok() ? 0 : 1;
}
