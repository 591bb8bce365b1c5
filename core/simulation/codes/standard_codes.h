#ifndef PRECODER_CORE_SIMULATION_CODES_STANDARD_CODES_H_
#define PRECODER_CORE_SIMULATION_CODES_STANDARD_CODES_H_

// NR's and 802.11's codes, as a user asks for them: by an MCS or by name.

#include <cstdint>
#include <optional>

#include "absl/status/statusor.h"
#include "core/model/mcs.h"
#include "core/simulation/codes/code_spec.h"

namespace precoder {

// For streams of mcs.constellation(). Refuses what CheckCarries does.
absl::StatusOr<CodeSpec> CodeOfMcs(CodeStandard standard, const Mcs& mcs, int block_bits);

bool IsStandardCode(CodeKind kind);

struct CodeSizes {
  std::optional<int64_t> block_bits;
  std::optional<int64_t> length;
  // Of NR's code, where `length` is not given. It is rounded up to whole symbols.
  int usual_length;
  // Set where every stream has the same BPSK or square QAM.
  std::optional<int> bits_per_symbol;
};

// For a kind that IsStandardCode.
absl::StatusOr<CodeSpec> StandardCode(CodeKind kind, const CodeSizes& sizes);

}  // namespace precoder

#endif  // PRECODER_CORE_SIMULATION_CODES_STANDARD_CODES_H_
