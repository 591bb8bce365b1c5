#ifndef PRECODER_CORE_SIMULATION_CODED_BURST_H_
#define PRECODER_CORE_SIMULATION_CODED_BURST_H_

// Bit-interleaved coded modulation with iterative decoding (BICM-ID): the turbo receiver of Zheng,
// Wang, Zeng and Xiao, section 4, for any soft detector and any number of users.
//
// In each turbo iteration the detector turns a priori LLRs into extrinsic ones, each codeword is
// decoded from those, and the decoder's extrinsic LLRs (posterior less input) are the next priors.

#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "core/simulation/codes/code.h"
#include "core/simulation/experiment.h"
#include "generated/options.h"

namespace precoder {

// The users' codewords, randomly interleaved over a burst: see interleaver.h. A burst is a whole
// number of periods, such as OFDM symbols. Bits that no codeword fills are zero padding that the
// receiver knows. Immutable.
class CodedBurst {
 public:
  static constexpr int kMaxBits = 1 << 18;

  // A soft detector: sets the extrinsic `llrs` of every bit of the burst, given `priors`.
  using Detect =
      absl::FunctionRef<void(std::span<const BatchReal> priors, std::span<BatchReal> llrs)>;

  struct Sent {
    // Every bit of the burst.
    std::vector<BatchBit> bits;
    // Each frame's information bits, some of which may be punctured.
    std::vector<std::vector<BatchBit>> messages;
  };

  // `owners` has the user of each bit of a period, and `codes` one for each user. Unless `periods`
  // is given, it is the fewest that leave little padding. `traced` measures the EXIT trajectory,
  // which turns off early stopping. A code with a symbol format needs `streams`, which has the
  // stream of each bit of a period.
  static absl::StatusOr<CodedBurst> Create(std::span<const int> owners,
                                           std::vector<std::shared_ptr<const Code>> codes,
                                           const SimulationOptions& options,
                                           std::optional<int> periods = std::nullopt,
                                           bool traced = false, std::span<const int> streams = {});

  // The error for a burst past kMaxBits.
  static absl::Status TooLong(int64_t bits);

  int periods() const { return periods_; }
  int bits_per_period() const { return bits_per_period_; }

  // From the channel uses in a period, and the terms that detecting one takes.
  BurstShape Shape(double uses, double detection_work) const;

  // Encodes random messages.
  Sent Draw(Random& random) const;

  // `sent` serves only to count errors and to measure information.
  BatchOutcome Receive(const Sent& sent, Detect detect, const Cancellation& cancellation) const;

 private:
  struct Frame {
    int user;
    const Code* code;
    // The interleaver: where each bit that it sends is in the burst.
    std::vector<int> places;
  };
  class Receiver;

  CodedBurst() = default;

  std::vector<std::shared_ptr<const Code>> codes_;
  std::vector<Frame> frames_;
  SimulationOptions options_;
  bool traced_ = false;
  int periods_ = 0;
  int bits_per_period_ = 0;
};

}  // namespace precoder

#endif  // PRECODER_CORE_SIMULATION_CODED_BURST_H_
