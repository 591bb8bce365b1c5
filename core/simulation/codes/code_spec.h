#ifndef PRECODER_CORE_SIMULATION_CODES_CODE_SPEC_H_
#define PRECODER_CORE_SIMULATION_CODES_CODE_SPEC_H_

#include <optional>
#include <vector>

#include "core/simulation/codes/parity_checks.h"
#include "generated/options.h"

namespace precoder {

// Each run of `bits` sent bits is one symbol of BPSK or square QAM, with the standard's labels.
struct SymbolFormat {
  CodeStandard standard;
  int bits;
};

// A code before its encoder is made.
struct CodeSpec {
  ParityChecks checks;
  // Rate matching: the codeword's bits in the order sent. Those left out are punctured, and some
  // may be repeated. If it is empty, each is sent once.
  std::vector<int> sent;
  // Without one, bits are interleaved singly, and suit any constellation.
  std::optional<SymbolFormat> format;
};

}  // namespace precoder

#endif  // PRECODER_CORE_SIMULATION_CODES_CODE_SPEC_H_
