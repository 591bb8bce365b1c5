#include "core/model/codebooks/codebook.h"

#include <algorithm>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/strip.h"
#include "core/runtime/errors.h"
#include "core/runtime/status_macros.h"

namespace precoder {

absl::StatusOr<std::vector<bool>> ParseRestriction(const std::string& text, int count) {
  if (text.empty()) return std::vector<bool>(count, true);
  absl::string_view digits = text;
  const bool is_hex = absl::ConsumePrefix(&digits, "0x") || absl::ConsumePrefix(&digits, "0X");
  const int width = is_hex ? 4 : 1;
  if (std::ssize(digits) != (count + width - 1) / width) {
    return BadInput(
        "codebook.restriction has %d digits; this codebook takes %d binary ones, or %d after 0x",
        digits.size(), count, (count + 3) / 4);
  }
  std::vector<bool> bits;
  for (size_t place = digits.size(); place-- > 0;) {
    const size_t value =
        absl::string_view("0123456789abcdef", 1 << width).find(absl::ascii_tolower(digits[place]));
    if (value == absl::string_view::npos) {
      return BadInput("codebook.restriction: digit %d is not %s", place + 1,
                      is_hex ? "hexadecimal" : "0 or 1; hexadecimal needs 0x first");
    }
    for (int bit = 0; bit < width; ++bit) bits.push_back((value >> bit & 1) != 0);
  }
  if (std::find(bits.begin() + count, bits.end(), true) != bits.end())
    return BadInput("codebook.restriction sets a bit above its %d", count);
  bits.resize(count);
  return bits;
}

absl::StatusOr<Codebook> CheckSomeAllowed(Codebook codebook) {
  if (!codebook.wideband.empty() && !codebook.subband.empty()) return codebook;
  return BadInput("codebook.restriction forbids every codeword for these streams");
}

absl::StatusOr<Codebook> CustomCodebook(int ports, int layers, MatrixStack words,
                                        const std::string& restriction) {
  constexpr int kMostCodewords = 1 << 16;
  if (words.rows() != ports || words.cols() != layers) {
    return BadInput(
        "codebook.codewords are %1$d by %2$d; with %3$d transmit antennas and %4$d streams they "
        "must be "
        "%3$d by %4$d, and shaped (codewords, tx, streams)",
        words.rows(), words.cols(), ports, layers);
  }
  if (words.count() > kMostCodewords)
    return TooLarge("the codebook has %d codewords; the limit is %d", words.count(),
                    kMostCodewords);
  RETURN_IF_ERROR(words.CheckFinite("codebook.codewords"));
  ASSIGN_OR_RETURN(const std::vector<bool> allowed, ParseRestriction(restriction, words.count()));
  long double largest = 0;
  for (int k = 0; k < words.count(); ++k) largest = std::max(largest, Energy(words[k]));
  if (largest == 0) return BadInput("codebook.codewords are all zero");
  Rescale(words.entries(), 1 / std::sqrt(largest));

  Codebook codebook{.wideband = {{Matrix::Identity(ports, ports), {}}}};
  for (int k = 0; k < words.count(); ++k) {
    if (allowed[k]) codebook.subband.push_back({words[k], {k}});
  }
  return CheckSomeAllowed(std::move(codebook));
}

}  // namespace precoder
