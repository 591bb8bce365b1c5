#ifndef PRECODER_CORE_SIMULATION_CODES_CODE_H_
#define PRECODER_CORE_SIMULATION_CODES_CODE_H_

// Systematic encoding of any LDPC code by approximate lower triangulation (Richardson and Urbanke,
// 2001).
//
// The parity-check matrix H, (checks, length), is ordered greedily so that most checks give one new
// bit by back-substitution. The few that remain are the gap, and are solved for as many gap bits by
// dense Gaussian elimination over GF(2). A codeword c has H c = 0.

#include <boost/dynamic_bitset.hpp>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "core/runtime/cancellation.h"
#include "core/simulation/batch.h"
#include "core/simulation/codes/code_spec.h"

namespace precoder {

// A binary linear code with its encoder. Immutable.
class Code {
 public:
  // The checks need not be independent.
  static absl::StatusOr<Code> Create(CodeSpec spec,
                                     const Cancellation& cancellation = Cancellation::Never());
  static absl::StatusOr<Code> Create(ParityChecks checks) {
    return Create(CodeSpec{std::move(checks)});
  }

  const ParityChecks& checks() const { return checks_; }
  int length() const { return checks_.length(); }
  // Where the message stands in a codeword: at the start, if the checks allow.
  std::span<const int> message_places() const { return message_places_; }
  // The codeword's bits in the order sent, after any puncturing and repetition.
  std::span<const int> sent() const { return sent_; }
  int sent_length() const { return static_cast<int>(sent_.size()); }
  const std::optional<SymbolFormat>& format() const { return format_; }

  // The whole codeword.
  std::vector<BatchBit> Encode(std::span<const BatchBit> message) const;

 private:
  using Bitset = boost::dynamic_bitset<>;

  // One back-substitution: `bit` is the only unknown in `check`.
  struct Step {
    int check;
    int bit;
  };

  // A row of the gap system in echelon form. Flipping the gap bits in `flips` flips the gap checks
  // in `checks`, of which `lead` is the first. No later row touches that check.
  struct EchelonRow {
    size_t lead;
    Bitset checks;
    Bitset flips;
  };

  explicit Code(CodeSpec spec);

  std::vector<int> Triangulate();
  std::vector<Bitset> EffectsOnGap() const;
  bool AddEchelonRow(Bitset effect);
  BatchBit Syndrome(int check, std::span<const BatchBit> word) const;
  void BackSubstitute(std::span<BatchBit> word) const;

  ParityChecks checks_;
  std::vector<int> sent_;
  std::optional<SymbolFormat> format_;
  std::vector<int> message_places_;
  std::vector<Step> steps_;
  std::vector<int> gap_checks_;
  std::vector<int> gap_bits_;
  std::vector<EchelonRow> echelon_;
};

}  // namespace precoder

#endif  // PRECODER_CORE_SIMULATION_CODES_CODE_H_
