#include "core/simulation/experiments/turbo_equalizer.h"

#include <cmath>
#include <utility>

#include "core/linalg/fourier.h"
#include "core/runtime/errors.h"
#include "core/runtime/status_macros.h"
#include "core/simulation/detectors/detector.h"
#include "core/simulation/draws.h"

namespace precoder {
namespace {

using Bins = Eigen::ArrayXcd;

// Where each part's sub-block ends. The mix has shares of bits, which become shares of symbols.
std::vector<int> EndsOfParts(const std::vector<MixPart>& mix, int symbols) {
  std::vector<int> ends;
  double share = 0;
  for (const MixPart& part : mix) {
    share += part.share * BitsPerSymbol(mix) / std::log2(part.constellation.size());
    ends.push_back(std::min(symbols, static_cast<int>(std::lround(share * symbols))));
  }
  ends.back() = symbols;
  return ends;
}

// The symbols of a block that have one constellation.
struct SubBlock {
  const Mapping* mapping;
  int start;
  int end;
  // Among a block's, of all streams.
  int first_bit;
};

// Sends and equalizes one stream's blocks. Not thread-safe.
class Equalizer {
 public:
  Equalizer(const Eigen::ArrayXd& snrs, const std::vector<SubBlock>& runs)
      : snrs_(snrs),
        gains_(snrs.sqrt()),
        runs_(runs),
        symbols_(snrs.size()),
        filtered_(snrs.size()) {}

  // Each burst's received block, in the frequency domain.
  std::vector<Bins> Send(const BatchBit* bits, Random& random) {
    for (const SubBlock& run : runs_) {
      for (int k = run.start; k < run.end; ++k)
        symbols_[k].mean = Modulate(*run.mapping, bits + BitOf(run, k));
    }
    std::vector<Bins> received;
    for (int burst = 0; burst < kBatch; ++burst) received.push_back(SoftReplica(burst));
    for (int bin = 0; bin < snrs_.size(); ++bin) {
      const BatchComplex noise = DrawNoise(random);
      for (int burst = 0; burst < kBatch; ++burst) received[burst][bin] += noise[burst];
    }
    return received;
  }

  void Detect(const std::vector<Bins>& received, const BatchReal* priors, BatchReal* llrs,
              const Cancellation& cancellation) {
    for (const SubBlock& run : runs_) {
      for (int k = run.start; k < run.end; ++k)
        symbols_[k] = SoftModulate(*run.mapping, priors + BitOf(run, k));
    }
    std::vector<BatchComplex> triangles(runs_.size());
    for (int burst = 0; burst < kBatch; ++burst) {
      const Bins residual = received[burst] - SoftReplica(burst);
      for (size_t part = 0; part < runs_.size(); ++part) {
        if (cancellation.cancelled()) return;
        triangles[part].Set(burst, Filter(residual, runs_[part], burst));
      }
    }
    for (size_t part = 0; part < runs_.size(); ++part) {
      const SubBlock& run = runs_[part];
      for (int k = run.start; k < run.end; ++k) {
        DetectMap({{&run.mapping, 1},
                   &triangles[part],
                   &filtered_[k],
                   priors + BitOf(run, k),
                   llrs + BitOf(run, k)});
      }
    }
  }

 private:
  static int BitOf(const SubBlock& run, int symbol) {
    return run.first_bit + (symbol - run.start) * run.mapping->bits;
  }

  // sqrt(r) F s, for the symbols' current means s.
  Bins SoftReplica(int burst) {
    Bins means(snrs_.size());
    for (int k = 0; k < means.size(); ++k) means[k] = symbols_[k].mean[burst];
    return gains_ * fourier_.ToFrequency(means);
  }

  // Filters one sub-block, and casts u as a scalar Observation: sets its part of `filtered_` to z,
  // and returns R = sqrt(1 + SINR).
  double Filter(const Bins& residual, const SubBlock& run, int burst) {
    double variance = 0;
    for (int k = run.start; k < run.end; ++k) variance += symbols_[k].variance[burst];
    // Each bin's MMSE over D. Its mean is 1 - zeta D, found without subtracting.
    const Eigen::ArrayXd bin_mse = (1 + snrs_ * (variance / (run.end - run.start))).inverse();
    const double zeta = (snrs_ * bin_mse).mean();
    const double root = std::sqrt(1 + zeta / bin_mse.mean());
    const double scale = 1 / (bin_mse.mean() * root);
    const Bins correction = fourier_.ToTime(residual * (gains_ * bin_mse));
    for (int k = run.start; k < run.end; ++k) {
      filtered_[k].Set(burst, scale * (correction[k] + zeta * symbols_[k].mean[burst]));
    }
    return root;
  }

  const Eigen::ArrayXd& snrs_;
  const Eigen::ArrayXd gains_;
  const std::vector<SubBlock>& runs_;
  Fourier fourier_;
  std::vector<SoftSymbol> symbols_;
  std::vector<BatchComplex> filtered_;
};

struct CyclicBlock {
  Mappings mappings;
  // For each stream.
  std::vector<Eigen::ArrayXd> snrs;
  std::vector<std::vector<SubBlock>> runs;
  std::vector<int> owners;
  double work = 0;
};

class EqualizerExperiment final : public Experiment {
 public:
  EqualizerExperiment(CyclicBlock block, CodedBurst burst)
      : block_(std::move(block)), burst_(std::move(burst)) {}

  BurstShape shape() const override {
    return burst_.Shape(static_cast<double>(block_.snrs[0].size()), block_.work);
  }

  BatchOutcome Run(Random& random, const Cancellation& cancellation) const override {
    const CodedBurst::Sent sent = burst_.Draw(random);
    std::vector<Equalizer> equalizers;
    std::vector<std::vector<Bins>> received;
    for (size_t stream = 0; stream < block_.runs.size(); ++stream) {
      equalizers.emplace_back(block_.snrs[stream], block_.runs[stream]);
      for (size_t bit = 0; bit < sent.bits.size(); bit += burst_.bits_per_period()) {
        if (cancellation.cancelled()) return {};
        received.push_back(equalizers.back().Send(&sent.bits[bit], random));
      }
    }
    const auto detect = [&](std::span<const BatchReal> priors, std::span<BatchReal> llrs) {
      auto next = received.begin();
      for (Equalizer& equalizer : equalizers) {
        for (size_t bit = 0; bit < sent.bits.size() && !cancellation.cancelled();
             bit += burst_.bits_per_period()) {
          equalizer.Detect(*next++, &priors[bit], &llrs[bit], cancellation);
        }
      }
    };
    return burst_.Receive(sent, detect, cancellation);
  }

 private:
  CyclicBlock block_;
  CodedBurst burst_;
};

}  // namespace

int BitsPerBlock(const std::vector<MixPart>& mix, int symbols) {
  const std::vector<int> ends = EndsOfParts(mix, symbols);
  int bits = 0;
  for (size_t part = 0; part < mix.size(); ++part) {
    bits += (ends[part] - (part == 0 ? 0 : ends[part - 1])) *
            static_cast<int>(TotalBits({mix[part].constellation}));
  }
  return bits;
}

NewExperiment SimulateTurboEqualizer(const std::vector<EqualizedStream>& streams,
                                     const SimulationOptions& options, std::optional<int> blocks) {
  CyclicBlock block;
  std::vector<std::shared_ptr<const Code>> codes;
  for (const auto& [snrs, mix, code] : streams) {
    const int bins = static_cast<int>(snrs.size());
    RETURN_IF_ERROR(CheckDetectable(snrs.maxCoeff()));
    std::vector<SubBlock>& runs = block.runs.emplace_back();
    const std::vector<int> ends = EndsOfParts(mix, bins);
    for (int part = 0, start = 0; part < mix.size(); start = ends[part++]) {
      if (ends[part] == start) continue;
      ASSIGN_OR_RETURN(const Mapping* mapping, block.mappings.Of(mix[part].constellation));
      runs.push_back({mapping, start, ends[part], static_cast<int>(block.owners.size())});
      block.owners.insert(block.owners.end(), (ends[part] - start) * mapping->bits,
                          static_cast<int>(codes.size()));
      block.work +=
          kBatch * (2 * Fourier::Work(bins) + 4.0 * (ends[part] - start) * mapping->points.size());
    }
    // The FFT's cost grows with the size's prime factors, and one transform cannot be cancelled.
    if (block.owners.size() > CodedBurst::kMaxBits || Fourier::Work(bins) > 2e7) {
      return TooLarge(
          "blocks of %d bins are too long to simulate; use fewer, with small prime factors", bins);
    }
    block.snrs.push_back(snrs);
    codes.push_back(code);
  }
  ASSIGN_OR_RETURN(CodedBurst burst, CodedBurst::Create(block.owners, std::move(codes), options,
                                                        blocks, /*traced=*/true));
  return std::make_unique<EqualizerExperiment>(std::move(block), std::move(burst));
}

}  // namespace precoder
