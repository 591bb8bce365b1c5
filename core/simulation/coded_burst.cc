#include "core/simulation/coded_burst.h"

#include <Eigen/Core>
#include <algorithm>
#include <numbers>
#include <utility>

#include "core/runtime/errors.h"
#include "core/simulation/codes/sum_product.h"
#include "core/simulation/draws.h"
#include "core/simulation/interleaver.h"

namespace precoder {
namespace {

// Error counts are kept for every frame and iteration.
constexpr size_t kMaxFrames = 4096;

// The fewest periods that pad no user by more than 1%; failing that, those with the least padding.
// `bits` is what each user has in a period.
int64_t ChoosePeriods(const std::vector<int64_t>& bits,
                      const std::vector<std::shared_ptr<const Code>>& codes) {
  constexpr double kMaxPadding = 0.01;
  int64_t least = 1;
  int64_t all = 0;
  for (size_t user = 0; user < bits.size(); ++user) {
    least = std::max(least, (codes[user]->sent_length() - 1) / bits[user] + 1);
    all += bits[user];
  }
  std::pair<double, int64_t> best = {1, least};
  for (int64_t periods = least;
       periods * all <= CodedBurst::kMaxBits / 2 && best.first > kMaxPadding; ++periods) {
    double padding = 0;
    for (size_t user = 0; user < bits.size(); ++user) {
      const int64_t room = periods * bits[user];
      padding = std::max(padding, static_cast<double>(room % codes[user]->sent_length()) /
                                      static_cast<double>(room));
    }
    best = std::min(best, {padding, periods});
  }
  return best.second;
}

// Estimates the mutual information between bits b = +-1 and their LLRs L as the mean of 1 - log2(1
// + exp(-b L)). That is unbiased for true LLRs, and a lower bound for mismatched ones.
double LlrInformation(std::span<const BatchReal> llrs, std::span<const BatchBit> sent,
                      std::span<const int> places) {
  double cross_entropy = 0;
  Eigen::Array<float, kBatch, 1> error_llrs;
  for (const int place : places) {
    for (int k = 0; k < kBatch; ++k)
      error_llrs[k] = (sent[place] >> k & 1 ? 1.0f : -1.0f) * llrs[place][k];
    cross_entropy += (1 + error_llrs.exp()).log().mean();
  }
  return 1 - cross_entropy * std::numbers::log2e / static_cast<double>(places.size());
}

}  // namespace

// Unless the run is traced, a frame that satisfies its parity checks is frozen: it is not decoded
// again, and its bits are known to the detector from then on.
class CodedBurst::Receiver {
 public:
  Receiver(const CodedBurst& burst, const Sent& sent, const Cancellation& cancellation)
      : burst_(burst),
        sent_(sent),
        cancellation_(cancellation),
        priors_(sent.bits.size(), BatchReal::Of(kMaxPriorLlr)),
        llrs_(sent.bits.size(), BatchReal::Of(0)),
        active_(burst.frames_.size(), kEveryBurst),
        errors_(burst.frames_.size()) {
    // Only the padding keeps the prior of a certain 0.
    for (const Frame& frame : burst.frames_) {
      for (const int place : frame.places) priors_[place] = BatchReal::Of(0);
    }
  }

  BatchOutcome Run(Detect detect) {
    BatchOutcome outcome{.errors = std::vector<std::vector<FrameErrors>>(burst_.codes_.size())};
    for (int iteration = 0; iteration < burst_.options_.turbo_iterations; ++iteration) {
      if (std::ranges::count(active_, 0) == std::ssize(active_)) break;
      detect(priors_, llrs_);
      for (std::vector<FrameErrors>& own : outcome.errors) own.emplace_back();
      for (size_t k = 0; k < active_.size(); ++k) {
        if (cancellation_.cancelled()) return outcome;
        if (active_[k] != 0) Decode(burst_.frames_[k], sent_.messages[k], active_[k], errors_[k]);
        outcome.errors[burst_.frames_[k].user].back().push_back(errors_[k]);
      }
      if (burst_.traced_) Trace(outcome);
    }
    return outcome;
  }

 private:
  void Decode(const Frame& frame, std::span<const BatchBit> message, BatchBit& active,
              BatchCount& errors) {
    const std::vector<int>& places = frame.places;
    const bool may_freeze = !burst_.traced_;
    const std::span<const int> sent = frame.code->sent();
    // A punctured bit's LLR is 0, and a repeated one's is the sum.
    word_.assign(frame.code->length(), BatchReal::Of(0));
    for (size_t bit = 0; bit < places.size(); ++bit) {
      for (int k = 0; k < kBatch; ++k) word_[sent[bit]][k] += llrs_[places[bit]][k];
    }
    const BatchBit valid =
        DecodeSumProduct(frame.code->checks(),
                         {static_cast<int>(burst_.options_.decoder_iterations), may_freeze, active},
                         word_, cancellation_);

    BatchCount wrong = {};
    for (size_t k = 0; k < message.size(); ++k)
      Count((Decide(word_[frame.code->message_places()[k]]) ^ message[k]) & active, wrong);
    // Weights that choose each lane's next prior without a branch: the old prior if it was frozen,
    // the extrinsic LLR if it is still active, or the posterior, saturated, if it freezes now.
    BatchReal if_frozen, if_active, if_freezes;
    for (int k = 0; k < kBatch; ++k) {
      const bool was_active = (active >> k & 1) != 0;
      const bool freezes = may_freeze && (valid >> k & 1) != 0;
      if (was_active) errors[k] = wrong[k];
      if_frozen[k] = was_active ? 0 : 1;
      if_active[k] = was_active && !freezes ? 1 : 0;
      if_freezes[k] = freezes ? 1e6 : 0;
    }
    if (may_freeze) active &= ~valid;
    for (size_t bit = 0; bit < places.size(); ++bit) {
      const auto of = [](const BatchReal& all) {
        return Eigen::Array<float, kBatch, 1>::Map(all.data());
      };
      const BatchReal& posterior = word_[sent[bit]];
      BatchReal& prior = priors_[places[bit]];
      Eigen::Array<float, kBatch, 1>::Map(prior.data()) =
          (of(if_frozen) * of(prior) + of(if_active) * (of(posterior) - of(llrs_[places[bit]])) +
           of(if_freezes) * of(posterior))
              .max(-kMaxPriorLlr)
              .min(kMaxPriorLlr);
    }
  }

  void Trace(BatchOutcome& outcome) const {
    std::vector<std::vector<ExitStep>>& trajectories = outcome.readings.trajectories;
    trajectories.resize(outcome.errors.size());
    for (std::vector<ExitStep>& own : trajectories) own.emplace_back();
    for (const Frame& frame : burst_.frames_) {
      const auto frames = static_cast<double>(outcome.errors[frame.user][0].size());
      trajectories[frame.user].back().detector +=
          LlrInformation(llrs_, sent_.bits, frame.places) / frames;
      trajectories[frame.user].back().decoder +=
          LlrInformation(priors_, sent_.bits, frame.places) / frames;
    }
  }

  const CodedBurst& burst_;
  const Sent& sent_;
  const Cancellation& cancellation_;
  std::vector<BatchReal> priors_;
  std::vector<BatchReal> llrs_;
  // One codeword's LLRs, deinterleaved: the decoder's input, and then its posteriors.
  std::vector<BatchReal> word_;
  // For each frame: the bursts in which it is not yet frozen, and its wrong information bits.
  std::vector<BatchBit> active_;
  std::vector<BatchCount> errors_;
};

absl::StatusOr<CodedBurst> CodedBurst::Create(std::span<const int> owners,
                                              std::vector<std::shared_ptr<const Code>> codes,
                                              const SimulationOptions& options,
                                              std::optional<int> periods, bool traced,
                                              std::span<const int> streams) {
  std::vector<int64_t> bits(codes.size());
  for (const int user : owners) ++bits[user];
  if (const auto idle = std::ranges::find(bits, 0); idle != bits.end()) {
    return BadInput("user %d has no stream to send on", idle - bits.begin());
  }
  const int64_t count = periods ? *periods : ChoosePeriods(bits, codes);
  if (count * std::ssize(owners) > kMaxBits) return TooLong(count * std::ssize(owners));
  CodedBurst burst;
  burst.options_ = options;
  burst.traced_ = traced;
  burst.periods_ = static_cast<int>(count);
  burst.bits_per_period_ = static_cast<int>(owners.size());
  std::vector<std::vector<int>> places(codes.size());
  for (int place = 0; place < burst.periods_ * burst.bits_per_period_; ++place) {
    places[owners[place % owners.size()]].push_back(place);
  }
  // The interleaver is part of the system, so it does not depend on the request's seed.
  Random random(0);
  for (int user = 0; user < codes.size(); ++user) {
    const int length = codes[user]->sent_length();
    std::vector<int>& own = places[user];
    if (own.size() < length) {
      return BadInput("length is %d, but a burst has room for only %d bits of each stream", length,
                      own.size());
    }
    if (burst.frames_.size() + own.size() / length > kMaxFrames) {
      return TooLarge("a burst would hold more codewords than the limit of %d. Use a longer length",
                      kMaxFrames);
    }
    const std::optional<SymbolFormat>& format = codes[user]->format();
    for (std::vector<int>& frame : format
                                       ? SpreadSymbols(own, length, format->bits, streams, random)
                                       : SpreadBits(std::move(own), length, random))
      burst.frames_.push_back({user, codes[user].get(), std::move(frame)});
  }
  burst.codes_ = std::move(codes);
  return burst;
}

absl::Status CodedBurst::TooLong(int64_t bits) {
  return TooLarge(
      "a burst would have %d bits or more; the limit is %d. Use a shorter length, or fewer "
      "subcarriers",
      bits, kMaxBits);
}

BurstShape CodedBurst::Shape(double uses, double detection_work) const {
  BurstShape shape{.iterations = static_cast<int>(options_.turbo_iterations),
                   .channel_uses = uses * periods_};
  for (const std::shared_ptr<const Code>& code : codes_) {
    shape.users.push_back({0, static_cast<int>(code->message_places().size())});
  }
  double round = detection_work * periods_;
  for (const Frame& frame : frames_) {
    ++shape.users[frame.user].frames;
    // A rough cost: converting each bit's LLR, and a term for each edge in each iteration.
    round += kBatch * (20.0 * frame.code->sent_length() +
                       1.0 * options_.decoder_iterations * frame.code->checks().ones());
  }
  shape.work = round * options_.turbo_iterations;
  return shape;
}

CodedBurst::Sent CodedBurst::Draw(Random& random) const {
  Sent sent{std::vector<BatchBit>(static_cast<size_t>(periods_) * bits_per_period_)};
  for (const Frame& frame : frames_) {
    const Code& code = *frame.code;
    sent.messages.push_back(DrawBits(static_cast<int>(code.message_places().size()), random));
    const std::vector<BatchBit> word = code.Encode(sent.messages.back());
    for (int k = 0; k < code.sent_length(); ++k) sent.bits[frame.places[k]] = word[code.sent()[k]];
  }
  return sent;
}

BatchOutcome CodedBurst::Receive(const Sent& sent, Detect detect,
                                 const Cancellation& cancellation) const {
  return Receiver(*this, sent, cancellation).Run(detect);
}

}  // namespace precoder
