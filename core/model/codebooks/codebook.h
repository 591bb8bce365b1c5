#ifndef PRECODER_CORE_MODEL_CODEBOOKS_CODEBOOK_H_
#define PRECODER_CORE_MODEL_CODEBOOKS_CODEBOOK_H_

#include <array>
#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "core/linalg/matrix_stack.h"
#include "generated/options.h"

namespace precoder {

// A codebook in NR's two stages, W = W1 W2. One W1 serves the whole band, and each subband chooses
// its own W2. No codeword's norm is above 1.
struct Codebook {
  struct Stage {
    Matrix matrix;
    // What the standard calls it: i11, i12 and i13, or else one index and two zeros.
    std::array<int, 3> indices;
  };

  Matrix Word(int w1, int w2) const { return wideband[w1].matrix * subband[w2].matrix; }

  // Ports by beams.
  std::vector<Stage> wideband;
  // Beams by layers.
  std::vector<Stage> subband;
};

// Places in a Codebook's lists.
struct CodebookChoice {
  bool operator==(const CodebookChoice&) const = default;

  int wideband = 0;
  // One for each subband.
  std::vector<int> subbands;
};

// In all three, `restriction` is a bit string as in codebook.proto, or empty to allow everything.

// TS 38.214, 5.2.2.2.1, in mode 1. `panel` is N1 and N2, or empty if the ports have just one panel.
absl::StatusOr<Codebook> NrTypeOneCodebook(int ports, int layers, std::span<const int64_t> panel,
                                           const std::string& restriction);

// TS 38.211, 6.3.1.5, without transform precoding. Each codeword is a W1.
absl::StatusOr<Codebook> NrUplinkCodebook(int ports, int layers, Coherence coherence,
                                          const std::string& restriction);

// Each of `words` is a W2. They are scaled together, so that the largest norm is 1.
absl::StatusOr<Codebook> CustomCodebook(int ports, int layers, MatrixStack words,
                                        const std::string& restriction);

// For those three: a restriction's `count` bits, from bit 0, and a check that some word is left.
absl::StatusOr<std::vector<bool>> ParseRestriction(const std::string& text, int count);
absl::StatusOr<Codebook> CheckSomeAllowed(Codebook codebook);

}  // namespace precoder

#endif  // PRECODER_CORE_MODEL_CODEBOOKS_CODEBOOK_H_
