#ifndef PRECODER_CORE_SIMULATION_CODES_FAMILIES_H_
#define PRECODER_CORE_SIMULATION_CODES_FAMILIES_H_

// The built-in codes' parity-check matrices.

#include <cstdint>

#include "absl/status/statusor.h"
#include "core/simulation/codes/parity_checks.h"
#include "generated/options.h"

namespace precoder {

// A codeword's length is a multiple of this.
int LengthStep(CodeKind family);

// For a family that is not a standard's: see standard_codes.h. The information bits come first.
absl::StatusOr<ParityChecks> ChecksOf(CodeKind family, int64_t length);

}  // namespace precoder

#endif  // PRECODER_CORE_SIMULATION_CODES_FAMILIES_H_
