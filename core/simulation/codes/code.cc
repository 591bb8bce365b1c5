#include "core/simulation/codes/code.h"

#include <algorithm>
#include <numeric>
#include <utility>

#include "core/runtime/errors.h"
#include "core/runtime/status_macros.h"

namespace precoder {
namespace {

// Elimination is cubic in the gap, and at this size EffectsOnGap takes up to 48 MiB.
constexpr size_t kMaxGap = 6144;

void ForEachOne(const boost::dynamic_bitset<>& bits, auto visit) {
  for (size_t at = bits.find_first(); at != bits.npos; at = bits.find_next(at)) visit(at);
}

}  // namespace

Code::Code(CodeSpec spec)
    : checks_(std::move(spec.checks)), sent_(std::move(spec.sent)), format_(spec.format) {
  if (!sent_.empty()) return;
  sent_.resize(length());
  std::iota(sent_.begin(), sent_.end(), 0);
}

absl::StatusOr<Code> Code::Create(CodeSpec spec, const Cancellation& cancellation) {
  Code code(std::move(spec));
  std::vector<int> free_bits = code.Triangulate();
  if (code.gap_checks_.size() > kMaxGap) {
    return TooLarge(
        "the encoder would solve %d checks densely; the limit is %d. Put the information bits "
        "first",
        code.gap_checks_.size(), kMaxGap);
  }
  std::vector<Bitset> effects = code.EffectsOnGap();
  // Gap bits are taken from the end, so that the message stays at the start.
  for (; !free_bits.empty(); free_bits.pop_back()) {
    RETURN_IF_ERROR(cancellation.status());
    const int bit = free_bits.back();
    (code.AddEchelonRow(std::move(effects[bit])) ? code.gap_bits_ : code.message_places_)
        .push_back(bit);
  }
  if (code.message_places_.empty()) {
    return BadInput(
        "%d checks on %d bits leave none to carry a message; an alist starts with the length, and "
        "then the number of checks",
        code.checks_.count(), code.length());
  }
  // The message bits of a transposed matrix are the true one's dependent checks, which are few.
  if (code.checks_.may_be_transposed() && 3 * std::ssize(code.message_places_) <= code.length()) {
    return BadInput(
        "%d checks on %d bits leave only %d to carry a message, so the alist looks transposed. It "
        "must start with the length; if it does, add the comment \"# length first\"",
        code.checks_.count(), code.length(), code.message_places_.size());
  }
  std::ranges::reverse(code.message_places_);
  return code;
}

// Greedy triangulation, as in peeling erasures: solves any check with one unknown bit, and when
// there is none, declares the first unknown bit free. Returns the free bits.
std::vector<int> Code::Triangulate() {
  std::vector<std::vector<int>> checks_of(length());
  std::vector<size_t> unknowns(checks_.count());
  std::vector<int> ready;
  for (int check = 0; check < checks_.count(); ++check) {
    for (const int bit : checks_[check]) checks_of[bit].push_back(check);
    unknowns[check] = checks_[check].size();
    if (unknowns[check] == 1) ready.push_back(check);
  }
  std::vector<bool> known(length());
  const auto learn = [&](int bit) {
    known[bit] = true;
    for (const int check : checks_of[bit]) {
      if (--unknowns[check] == 1) ready.push_back(check);
    }
  };
  std::vector<int> free_bits;
  for (int next = 0; next < length() || !ready.empty();) {
    if (ready.empty()) {
      if (!known[next]) learn(free_bits.emplace_back(next));
      ++next;
      continue;
    }
    const int check = ready.back();
    ready.pop_back();
    if (unknowns[check] == 0) {
      gap_checks_.push_back(check);
    } else {
      steps_.push_back(
          {check, *std::ranges::find_if(checks_[check], [&](int bit) { return !known[bit]; })});
      learn(steps_.back().bit);
    }
  }
  return free_bits;
}

// For each free bit, the gap checks that it flips, directly or through back-substitution.
std::vector<Code::Bitset> Code::EffectsOnGap() const {
  std::vector<Bitset> effects(length(), Bitset(gap_checks_.size()));
  for (size_t k = 0; k < gap_checks_.size(); ++k) {
    for (const int bit : checks_[gap_checks_[k]]) effects[bit].set(k);
  }
  for (size_t left = steps_.size(); left > 0; --left) {
    const Step& step = steps_[left - 1];
    for (const int bit : checks_[step.check]) {
      if (bit != step.bit) effects[bit] ^= effects[step.bit];
    }
  }
  return effects;
}

// One step of Gaussian elimination. Returns whether `effect` is independent of the rows so far.
bool Code::AddEchelonRow(Bitset effect) {
  if (echelon_.size() == effect.size()) return false;
  Bitset flips(effect.size());
  flips.set(echelon_.size());
  for (const EchelonRow& row : echelon_) {
    if (!effect[row.lead]) continue;
    effect ^= row.checks;
    flips ^= row.flips;
  }
  if (effect.none()) return false;
  const size_t lead = effect.find_first();
  echelon_.push_back({lead, std::move(effect), std::move(flips)});
  return true;
}

BatchBit Code::Syndrome(int check, std::span<const BatchBit> word) const {
  BatchBit sum = 0;
  for (const int bit : checks_[check]) sum ^= word[bit];
  return sum;
}

void Code::BackSubstitute(std::span<BatchBit> word) const {
  for (const auto [check, bit] : steps_) word[bit] ^= Syndrome(check, word);
}

// Encodes with the gap bits at 0, sets them to cancel the gap's syndrome, and substitutes again.
std::vector<BatchBit> Code::Encode(std::span<const BatchBit> message) const {
  std::vector<BatchBit> word(length());
  for (size_t k = 0; k < message.size(); ++k) word[message_places_[k]] = message[k];
  BackSubstitute(word);
  std::vector<BatchBit> syndrome;
  syndrome.reserve(gap_checks_.size());
  for (const int check : gap_checks_) syndrome.push_back(Syndrome(check, word));
  for (const EchelonRow& row : echelon_) {
    const BatchBit violated = syndrome[row.lead];
    ForEachOne(row.checks, [&](size_t k) { syndrome[k] ^= violated; });
    ForEachOne(row.flips, [&](size_t k) { word[gap_bits_[k]] ^= violated; });
  }
  BackSubstitute(word);
  return word;
}

}  // namespace precoder
