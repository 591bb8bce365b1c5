#include "core/simulation/experiments/test_bed.h"

#include <algorithm>
#include <utility>

#include "core/linalg/decompositions.h"
#include "core/runtime/checks.h"

namespace precoder {
namespace {

constexpr int kSymbols = Baseband::kSymbols;

struct PrecodedGroup {
  std::vector<int> subcarriers;
  Detector detector;
  // With its columns in the detector's order.
  Matrix precoder;
  // Among an OFDM symbol's.
  int first_bit;
};

// One group's R and z (see Observation), in every burst.
struct Observed {
  std::vector<BatchComplex> triangle;
  // One OFDM symbol's, and then the other's.
  std::vector<BatchComplex> received;
};

struct Layout {
  Mappings mappings;
  std::vector<PrecodedGroup> groups;
  double work = 0;
};

Baseband::Symbols Silence() {
  const Signal none = Signal::Zero(Baseband::kSubcarriers, Baseband::kAntennas);
  return {none, none};
}

int DrawDelay(Random& random) { return static_cast<int>(random.Bits() % Baseband::kMaxDelay); }

// Sets one burst's R and z from its estimated channel: the QR decomposition of [A y; I 0] has [R z]
// as its first rows. `stacked` and `triangle` are scratch space.
void Observe(const PrecodedGroup& group, const Reception& reception, int burst, Observed& observed,
             Matrix& stacked, Matrix& triangle) {
  const int size = group.detector.size();
  const int rx = reception.channel.rows();
  const double whiten = 1 / std::sqrt(reception.noise_variance);
  stacked.setZero(std::ssize(group.subcarriers) * rx + size, size + kSymbols);
  stacked.bottomLeftCorner(size, size).setIdentity();
  for (int k = 0; const int subcarrier : group.subcarriers) {
    stacked.block(k * rx, 0, rx, size) =
        whiten * reception.channel[subcarrier].lazyProduct(
                     group.precoder.middleRows(k * Baseband::kAntennas, Baseband::kAntennas));
    for (int symbol = 0; symbol < kSymbols; ++symbol) {
      stacked.col(size + symbol).segment(k * rx, rx) =
          whiten * reception.symbols[symbol].row(subcarrier).transpose();
    }
    ++k;
  }
  Triangularize(stacked, triangle);
  observed.triangle.resize(Observation::Place(0, size));
  observed.received.resize(kSymbols * size);
  for (int row = 0; row < size; ++row) {
    for (int column = row; column < size; ++column) {
      observed.triangle[Observation::Place(row, column)].Set(burst, triangle(row, column));
    }
    for (int symbol = 0; symbol < kSymbols; ++symbol) {
      observed.received[symbol * size + row].Set(burst, triangle(row, size + symbol));
    }
  }
}

// Adds one burst's share of the estimate's normalised MSE. The burst counts as missed if the window
// holds under half of the channel's energy. `shift` is the true tap on which the window starts.
void AddNmse(const MatrixStack& truth, const MatrixStack& estimate, int shift, Readings& readings) {
  double energy = 0;
  double captured = 0;
  double error = 0;
  for (int tap = 0; tap < truth.count(); ++tap) energy += truth[tap].squaredNorm();
  for (int k = 0; k < estimate.count(); ++k) {
    const bool is_path = k + shift >= 0 && k + shift < truth.count();
    captured += is_path ? truth[k + shift].squaredNorm() : 0;
    error += is_path ? (estimate[k] - truth[k + shift]).squaredNorm() : estimate[k].squaredNorm();
  }
  readings.estimate_error += (error + std::max(energy - captured, 0.0)) / energy / kBatch;
  readings.missed_bursts += captured < energy / 2 ? 1.0 / kBatch : 0;
}

class TestBedExperiment final : public Experiment {
 public:
  TestBedExperiment(MultipathChannel channel, int window, Layout layout, CodedBurst burst)
      : channel_(std::move(channel)),
        window_(window),
        layout_(std::move(layout)),
        burst_(std::move(burst)) {}

  BurstShape shape() const override {
    BurstShape shape = burst_.Shape(Baseband::kSubcarriers, layout_.work);
    // A rough cost for each receive antenna: the front end, and the convolution with each tap.
    shape.work += kBatch * channel_.taps().rows() * (3e6 + 5e4 * channel_.taps().count());
    return shape;
  }

  BatchOutcome Run(Random& random, const Cancellation& cancellation) const override {
    const CodedBurst::Sent sent = burst_.Draw(random);
    const std::vector<Baseband::Symbols> tones = Precode(sent.bits);
    std::vector<Observed> observed(layout_.groups.size());
    BasebandModem modem;
    Readings readings;
    Matrix stacked, triangle;
    for (int burst = 0; burst < kBatch; ++burst) {
      if (cancellation.cancelled()) return {};
      const int delay = DrawDelay(random);
      const Reception reception =
          modem.Receive(channel_.Propagate(modem.Frame(tones[burst]), delay, random), window_);
      AddNmse(channel_.taps(), reception.taps, reception.first_tap - delay, readings);
      for (size_t k = 0; k < observed.size(); ++k)
        Observe(layout_.groups[k], reception, burst, observed[k], stacked, triangle);
    }
    const auto detect = [&](std::span<const BatchReal> priors, std::span<BatchReal> llrs) {
      for (size_t k = 0; k < observed.size() && !cancellation.cancelled(); ++k) {
        const Detector& detector = layout_.groups[k].detector;
        for (int symbol = 0; symbol < kSymbols; ++symbol) {
          const int bit = BitOf(layout_.groups[k], symbol);
          detector.Detect(observed[k].triangle.data(),
                          &observed[k].received[symbol * detector.size()], &priors[bit],
                          &llrs[bit]);
        }
      }
    };
    BatchOutcome outcome = burst_.Receive(sent, detect, cancellation);
    outcome.readings = readings;
    return outcome;
  }

 private:
  int BitOf(const PrecodedGroup& group, int symbol) const {
    return symbol * burst_.bits_per_period() + group.first_bit;
  }

  // Each burst's OFDM symbols.
  std::vector<Baseband::Symbols> Precode(const std::vector<BatchBit>& sent) const {
    std::vector<Baseband::Symbols> tones(kBatch, Silence());
    for (const PrecodedGroup& group : layout_.groups) {
      for (int symbol = 0; symbol < kSymbols; ++symbol) {
        const BatchBit* bits = &sent[BitOf(group, symbol)];
        BatchComplex rows[Observation::kMaxStreams];
        std::fill_n(rows, group.precoder.rows(), BatchComplex::Of(0));
        for (int column = 0; const Mapping* mapping : group.detector.streams()) {
          const BatchComplex x = Modulate(*mapping, std::exchange(bits, bits + mapping->bits));
          for (int row = 0; row < group.precoder.rows(); ++row)
            rows[row].Add(std::complex<float>(group.precoder(row, column)), x);
          ++column;
        }
        for (int row = 0; row < group.precoder.rows(); ++row) {
          for (int burst = 0; burst < kBatch; ++burst) {
            tones[burst][symbol](group.subcarriers[row / Baseband::kAntennas],
                                 row % Baseband::kAntennas) = rows[row][burst];
          }
        }
      }
    }
    return tones;
  }

  MultipathChannel channel_;
  int window_;
  Layout layout_;
  CodedBurst burst_;
};

}  // namespace

absl::StatusOr<int> WindowFor(const MultipathChannel& channel, std::optional<int64_t> window_taps) {
  RETURN_IF_ERROR(CheckCount("window_taps", window_taps, 1, Baseband::kMaxTaps));
  return static_cast<int>(
      window_taps.value_or(std::clamp(channel.taps().count() + 4, 20, Baseband::kMaxTaps)));
}

MatrixStack Sound(const MultipathChannel& channel, int window, uint64_t seed) {
  Random random(seed);
  BasebandModem modem;
  const int delay = DrawDelay(random);
  return modem.Receive(channel.Propagate(modem.Frame(Silence()), delay, random), window).channel;
}

NewExperiment SimulateTestBed(MultipathChannel channel, int window, const Band& sounded,
                              const std::optional<MatrixStack>& precoders,
                              const CodingOptions& coding) {
  if (sounded.streams() != Baseband::kAntennas)
    return BadInput("precoders has %d streams; the test bed sends %d", sounded.streams(),
                    Baseband::kAntennas);
  Layout layout;
  std::vector<int> owners;
  for (int group = 0; group < sounded.groups().count(); ++group) {
    const Link link = sounded.link(group);
    const Matrix precoder = sounded.GroupPrecoderOrNone(precoders, group);
    std::vector<const Mapping*> mappings;
    for (const Constellation& constellation : link.alphabet) {
      ASSIGN_OR_RETURN(mappings.emplace_back(), layout.mappings.Of(constellation));
    }
    ASSIGN_OR_RETURN(const Detector detector,
                     Detector::Create(link.Precoded(precoder), mappings, coding.options));
    const std::span<const int> subcarriers = sounded.groups()[group];
    layout.groups.push_back({{subcarriers.begin(), subcarriers.end()},
                             detector,
                             sounded.precoder_scale() * precoder(Eigen::all, detector.order()),
                             static_cast<int>(owners.size())});
    layout.work += detector.work();
    for (const int column : detector.order())
      owners.insert(owners.end(), mappings[column]->bits, column % Baseband::kAntennas);
  }
  ASSIGN_OR_RETURN(
      CodedBurst burst,
      CodedBurst::Create(owners, {coding.CodeOf(0), coding.CodeOf(1)}, coding.options, kSymbols));
  return std::make_unique<TestBedExperiment>(std::move(channel), window, std::move(layout),
                                             std::move(burst));
}

}  // namespace precoder
