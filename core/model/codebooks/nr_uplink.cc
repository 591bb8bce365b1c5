// The codebooks of 3GPP TS 38.211, tables 6.3.1.5-1 and -3 to -7.

#include <algorithm>
#include <cmath>
#include <utility>

#include "absl/strings/str_split.h"
#include "core/model/codebooks/codebook.h"
#include "core/runtime/errors.h"
#include "core/runtime/status_macros.h"

namespace precoder {
namespace {

// In the order of the TPMI, with a comma between a codeword's layers. A port's weight is 0, + or -
// for 1 or -1, j, or J for -j.
struct TpmiTable {
  int ports;
  int layers;
  const char* words;
};
constexpr TpmiTable kTpmiTables[] = {
    {2, 1, "+0 0+ ++ +- +j +J"},
    {2, 2, "+0,0+ ++,+- +j,+J"},
    {4, 1,
     "+000 0+00 00+0 000+ +0+0 +0-0 +0j0 +0J0 0+0+ 0+0- 0+0j 0+0J ++++ ++jj ++-- ++JJ "
     "+j+j +jj- +j-J +jJ+ +-+- +-jJ +--+ +-Jj +J+J +Jj+ +J-j +JJ-"},
    {4, 2,
     "+000,0+00 +000,00+0 +000,000+ 0+00,00+0 0+00,000+ 00+0,000+ +0+0,0+0J +0+0,0+0j "
     "+0J0,0+0+ +0J0,0+0- +0-0,0+0J +0-0,0+0j +0j0,0+0+ +0j0,0+0- ++++,++-- ++jj,++JJ "
     "+j+j,+j-J +jj-,+jJ+ +-+-,+--+ +-jJ,+-Jj +J+J,+J-j +Jj+,+JJ-"},
    {4, 3,
     "+000,0+00,00+0 +0+0,0+00,000+ +0-0,0+00,000+ ++++,+-+-,++-- ++jj,+-jJ,++JJ "
     "+-+-,++++,+--+ +-jJ,++jj,+-Jj"},
    {4, 4,
     "+000,0+00,00+0,000+ +0+0,+0-0,0+0+,0+0- +0j0,+0J0,0+0j,0+0J ++++,+-+-,++--,+--+ "
     "++jj,+-jJ,++JJ,+-Jj"},
};

Matrix UplinkWord(absl::string_view text, int ports, int layers) {
  constexpr absl::string_view kLetters = "0+-jJ";
  constexpr Complex kWeights[] = {0, 1, -1, {0, 1}, {0, -1}};
  Matrix word(ports, layers);
  for (int layer = 0; layer < layers; ++layer) {
    for (int port = 0; port < ports; ++port)
      word(port, layer) = kWeights[kLetters.find(text[layer * (ports + 1) + port])];
  }
  // A port that sends has 1 / ports of the power, so a codeword with silent ports spends less.
  return word / std::sqrt(ports * word.rowwise().squaredNorm().maxCoeff());
}

}  // namespace

absl::StatusOr<Codebook> NrUplinkCodebook(int ports, int layers, Coherence coherence,
                                          const std::string& restriction) {
  const auto* table = std::ranges::find_if(kTpmiTables, [&](const TpmiTable& each) {
    return each.ports == ports && each.layers == layers;
  });
  if (table == std::end(kTpmiTables)) {
    return BadInput(
        "nr-uplink is for 2 or 4 transmit antennas, and at most as many streams; the link has %d "
        "and %d",
        ports, layers);
  }
  if (coherence == Coherence::kPartial && ports == 2)
    return BadInput("codebook.coherence is partial, which needs 4 ports; 2 have full or none");
  const int ports_in_a_layer = coherence == Coherence::kFull      ? ports
                               : coherence == Coherence::kPartial ? 2
                                                                  : 1;
  const std::vector<absl::string_view> texts = absl::StrSplit(table->words, ' ');
  ASSIGN_OR_RETURN(const std::vector<bool> allowed,
                   ParseRestriction(restriction, static_cast<int>(texts.size())));
  Codebook codebook{.subband = {{Matrix::Identity(layers, layers), {}}}};
  for (int tpmi = 0; tpmi < std::ssize(texts); ++tpmi) {
    Matrix word = UplinkWord(texts[tpmi], ports, layers);
    if (allowed[tpmi] && (word.array() != 0.0).colwise().count().maxCoeff() <= ports_in_a_layer)
      codebook.wideband.push_back({std::move(word), {tpmi}});
  }
  return CheckSomeAllowed(std::move(codebook));
}

}  // namespace precoder
