#include "server/engine/convert/codebook.h"

#include <utility>

#include "core/runtime/errors.h"
#include "core/runtime/status_macros.h"
#include "server/engine/convert/arrays.h"

namespace precoder::server {

absl::StatusOr<Codebook> ReadCodebook(const v1::Codebook& message, const DesignOptions& options,
                                      const Band& band) {
  if (options.standard == CodebookStandard::kNrType1)
    return NrTypeOneCodebook(band.tx(), band.streams(), options.panel, message.restriction());
  if (options.standard == CodebookStandard::kNrUplink)
    return NrUplinkCodebook(band.tx(), band.streams(), options.coherence, message.restriction());
  if (!message.has_codewords())
    return BadInput("codebook is set, but has neither a standard nor codewords");
  ASSIGN_OR_RETURN(MatrixStack words, ReadStack(message.codewords(), "codebook.codewords",
                                                "(codewords, tx, streams)", 3, 3));
  return CustomCodebook(band.tx(), band.streams(), std::move(words), message.restriction());
}

void WriteChoice(const Codebook& codebook, const CodebookChoice& choice,
                 const DesignOptions& options, v1::CodebookDetails& details) {
  const auto [first, second, third] = codebook.wideband[choice.wideband].indices;
  if (options.standard == CodebookStandard::kNrUplink) return details.set_tpmi(first);
  if (options.standard == CodebookStandard::kNrType1) {
    details.mutable_pmi()->set_i11(first);
    details.mutable_pmi()->set_i12(second);
    details.mutable_pmi()->set_i13(third);
  }
  auto* each = details.has_pmi() ? details.mutable_pmi()->mutable_i2() : details.mutable_indices();
  for (const int word : choice.subbands) each->Add(codebook.subband[word].indices[0]);
}

}  // namespace precoder::server
