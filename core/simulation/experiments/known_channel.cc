#include "core/simulation/experiments/known_channel.h"

#include <algorithm>
#include <utility>

#include "core/information/estimators/blocks.h"
#include "core/linalg/decompositions.h"
#include "core/model/mcs.h"
#include "core/runtime/checks.h"
#include "core/simulation/draws.h"

namespace precoder {
namespace {

using Gains = Eigen::MatrixXcf;

// Streams that are detected jointly. A QR decomposition reduces their channel to a square triangle
// with the same statistics, y = channel x + CN(0, I). The detector gets z = filter y, and
// `triangle` as R: see Observation.
struct DetectedBlock {
  Detector detector;
  Gains channel;
  Gains filter;
  Gains triangle;
  // Among a period's.
  int first_bit;
  int first_stream;
  // With interference, the whitened noise is `leakage` times a vector of CN(0, 1) for each stream
  // and then a symbol of each interferer. Its covariance is still I, but it is not Gaussian.
  Gains leakage;
  std::vector<const Mapping*> interferers;
};

// The columns of a group that are for other receivers.
struct Interference {
  // The matrix [N, T B] that gives Q^H F (n + B s), where N N^H = T T^H and T = Q^H F. Q has the
  // first columns of `unitary`, and rows past those are zero.
  Matrix Leakage(const Matrix& unitary, Eigen::Index streams) const {
    const Eigen::Index rows = std::min(unitary.rows(), streams);
    const Matrix combiner = unitary.leftCols(rows).adjoint() * whitener;
    Matrix leakage = Matrix::Zero(streams, streams + b.cols());
    leakage.topLeftCorner(rows, rows) =
        FactorQr(combiner.adjoint()).triangle.topRows(rows).adjoint();
    leakage.topRightCorner(rows, b.cols()) = combiner * b;
    return leakage;
  }

  Matrix b;
  // F, with F^H F = (I + B B^H)^-1.
  Matrix whitener;
  std::vector<const Mapping*> mappings;
};

// One use of every group, such as an OFDM symbol: its detectors, and the user of each of its bits.
struct Period {
  absl::Status Add(const PrecodedChannel& group, const CodingOptions& coding) {
    if (group.alphabet.empty()) return absl::OkStatus();
    RETURN_IF_ERROR(CheckDetectable(group.a.colwise().squaredNorm().maxCoeff()));
    std::vector<int> wanted, unwanted;
    std::vector<const Mapping*> of_wanted;
    Interference interference;
    for (int column = 0; column < group.alphabet.size(); ++column) {
      ASSIGN_OR_RETURN(const Mapping* mapping,
                       MappingOf(group.alphabet[column], group.users[column], coding));
      const bool interferes = group.users[column] == PrecodedChannel::kInterference;
      (interferes ? unwanted : wanted).push_back(column);
      (interferes ? interference.mappings : of_wanted).push_back(mapping);
    }
    if (wanted.empty()) return absl::OkStatus();
    Matrix whitened = group.a(Eigen::all, wanted);
    if (!unwanted.empty()) {
      interference.b = group.a(Eigen::all, unwanted);
      interference.whitener = Whitener(interference.b);
      whitened = interference.whitener * whitened;
    }

    std::vector<bool> arrives(wanted.size());
    const auto place = [&](int column) {
      owners.insert(owners.end(), of_wanted[column]->bits, group.users[wanted[column]]);
      columns_of_bits.resize(owners.size(), column);
    };
    for (const std::vector<int>& columns : FindCoupledStreams(whitened)) {
      std::vector<const Mapping*> own;
      for (const int column : columns) own.push_back(of_wanted[column]);
      const Matrix a = whitened(Eigen::all, columns);
      ASSIGN_OR_RETURN(Detector detector, Detector::Create(a, own, coding.options));
      AddBlock(a, std::move(detector), interference);
      for (const int k : blocks.back().detector.order()) {
        place(columns[k]);
        arrives[columns[k]] = true;
      }
    }
    for (int column = 0; column < arrives.size(); ++column) {
      if (!arrives[column]) place(column);
    }
    return owners.size() <= CodedBurst::kMaxBits ? absl::OkStatus()
                                                 : CodedBurst::TooLong(std::ssize(owners));
  }

  // Interferers keep to the first user's standard, which matters only to the axis of BPSK.
  absl::StatusOr<const Mapping*> MappingOf(const Constellation& constellation, int user,
                                           const CodingOptions& coding) {
    const std::optional<SymbolFormat>& format = coding.CodeOf(std::max(user, 0))->format();
    if (!format) return mappings.Of(constellation);
    const Constellation expected = Mcs{format->bits}.constellation();
    if (user != PrecodedChannel::kInterference && constellation != expected) {
      return BadInput("user %d has a stream of %s, but its code is for %s", user,
                      constellation.name(), expected.name());
    }
    return mappings.Of(constellation, format->standard);
  }

  void AddBlock(const Matrix& a, Detector detector, const Interference& interference) {
    const auto [unitary, channel] = FactorQr(a(Eigen::all, detector.order()));
    Matrix square = Matrix::Zero(a.cols(), a.cols());
    const Eigen::Index rows = std::min(a.rows(), a.cols());
    square.topRows(rows) = channel.topRows(rows);
    const Matrix triangle = RegularizedTriangle(square);
    const Matrix filter = (square * InvertTriangle(triangle)).adjoint();
    work += detector.work();
    blocks.push_back({std::move(detector), square.cast<std::complex<float>>(),
                      filter.cast<std::complex<float>>(), triangle.cast<std::complex<float>>(),
                      static_cast<int>(owners.size()), streams});
    streams += static_cast<int>(a.cols());
    if (interference.mappings.empty()) return;
    DetectedBlock& block = blocks.back();
    block.leakage = interference.Leakage(unitary, a.cols()).cast<std::complex<float>>();
    block.interferers = interference.mappings;
    work += kBatch * static_cast<double>(block.leakage.size() + 10 * block.leakage.cols());
  }

  // Whether no bit's prior can change another's extrinsic LLR, so that turbo iterations gain
  // nothing.
  bool HasIndependentBits() const {
    return std::ranges::all_of(
        blocks, [](const DetectedBlock& block) { return block.detector.bits() == 1; });
  }

  Mappings mappings;
  std::vector<DetectedBlock> blocks;
  std::vector<int> owners;
  std::vector<int> columns_of_bits;
  int streams = 0;
  double work = 0;
};

class KnownChannelExperiment final : public Experiment {
 public:
  KnownChannelExperiment(Period period, CodedBurst burst, BurstShape shape)
      : period_(std::move(period)), burst_(std::move(burst)), shape_(std::move(shape)) {}

  BurstShape shape() const override { return shape_; }

  BatchOutcome Run(Random& random, const Cancellation& cancellation) const override {
    const CodedBurst::Sent sent = burst_.Draw(random);
    std::vector<BatchComplex> received(static_cast<size_t>(burst_.periods()) * period_.streams);
    for (const DetectedBlock& block : period_.blocks) {
      for (int period = 0; period < burst_.periods() && !cancellation.cancelled(); ++period) {
        Send(block, &sent.bits[BitOf(block, period)], random, &received[StreamOf(block, period)]);
      }
    }
    std::vector<BatchComplex> triangle;
    const auto detect = [&](std::span<const BatchReal> priors, std::span<BatchReal> llrs) {
      for (const DetectedBlock& block : period_.blocks) {
        triangle.clear();
        for (int column = 0; column < block.detector.size(); ++column) {
          for (int row = 0; row <= column; ++row)
            triangle.push_back(BatchComplex::Of(block.triangle(row, column)));
        }
        for (int period = 0; period < burst_.periods() && !cancellation.cancelled(); ++period) {
          const int bit = BitOf(block, period);
          block.detector.Detect(triangle.data(), &received[StreamOf(block, period)], &priors[bit],
                                &llrs[bit]);
        }
      }
    };
    return burst_.Receive(sent, detect, cancellation);
  }

 private:
  int BitOf(const DetectedBlock& block, int period) const {
    return period * burst_.bits_per_period() + block.first_bit;
  }
  int StreamOf(const DetectedBlock& block, int period) const {
    return period * period_.streams + block.first_stream;
  }

  // Sets `received` to the noise, with any interference.
  static void Disturb(const DetectedBlock& block, Random& random, BatchComplex* received) {
    const int size = block.detector.size();
    if (block.interferers.empty()) {
      std::generate_n(received, size, [&] { return DrawNoise(random); });
      return;
    }
    std::fill_n(received, size, BatchComplex::Of(0));
    for (int source = 0; source < block.leakage.cols(); ++source) {
      const BatchComplex draw = source < size
                                    ? DrawNoise(random)
                                    : DrawSymbols(*block.interferers[source - size], random);
      for (int row = 0; row < size; ++row) received[row].Add(block.leakage(row, source), draw);
    }
  }

  static BatchComplex DrawSymbols(const Mapping& mapping, Random& random) {
    BatchComplex symbols;
    for (int burst = 0; burst < kBatch; ++burst)
      symbols.Set(burst, mapping.points[random.Bits() & (mapping.points.size() - 1)]);
    return symbols;
  }

  // Adds to `observed`. The channel is upper triangular, and so the filter is lower triangular.
  static void Send(const DetectedBlock& block, const BatchBit* bits, Random& random,
                   BatchComplex* observed) {
    const int size = block.detector.size();
    BatchComplex received[Observation::kMaxStreams];
    Disturb(block, random, received);
    for (int column = 0; const Mapping* mapping : block.detector.streams()) {
      const BatchComplex symbol = Modulate(*mapping, bits);
      for (int row = 0; row <= column; ++row) received[row].Add(block.channel(row, column), symbol);
      bits += mapping->bits;
      ++column;
    }
    for (int row = 0; row < size; ++row) {
      for (int column = 0; column <= row; ++column)
        observed[row].Add(block.filter(row, column), received[column]);
    }
  }

  Period period_;
  CodedBurst burst_;
  BurstShape shape_;
};

}  // namespace

NewExperiment SimulateKnownChannel(const KnownChannel& channel, const CodingOptions& coding,
                                   const Cancellation& cancellation) {
  ASSIGN_OR_RETURN(auto codes, OneForEach("codes", coding.codes, channel.users, "users"));
  Period period;
  for (int group = 0; group < channel.groups; ++group) {
    RETURN_IF_ERROR(cancellation.status());
    RETURN_IF_ERROR(period.Add(channel.group(group), coding));
  }
  SimulationOptions options = coding.options;
  if (period.HasIndependentBits()) options.turbo_iterations = 1;
  ASSIGN_OR_RETURN(CodedBurst burst,
                   CodedBurst::Create(period.owners, std::move(codes), options, std::nullopt,
                                      /*traced=*/false, period.columns_of_bits));
  BurstShape shape = burst.Shape(channel.channel_uses, period.work);
  shape.iterations = static_cast<int>(coding.options.turbo_iterations);
  return std::make_unique<KnownChannelExperiment>(std::move(period), std::move(burst),
                                                  std::move(shape));
}

}  // namespace precoder
