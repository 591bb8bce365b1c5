#include "client/cli/flags/codebook_flags.h"

#include <utility>

#include "client/cli/files/input_file.h"
#include "client/cli/flags/enums.h"
#include "core/runtime/errors.h"
#include "core/runtime/status_macros.h"

namespace precoder::cli {

std::vector<Section> CodebookFlags::Declare() {
  return Join(
      Section{"Codebook",
              {{"--codebook", "NAME", &name_,
                "Choose from nr-type1, nr-uplink, or a file shaped (codewords, tx, streams)"},
               {"--restriction", "BITS", &restriction_,
                "A bit string whose zeros forbid beams or codewords, such as 0xff0f"}}},
      options_.Declare("Codebook"));
}

absl::Status CodebookFlags::Read(v1::Codebook& codebook) const {
  RETURN_IF_ERROR(options_.Fill(codebook));
  codebook.set_restriction(restriction_);
  if (name_.empty()) {
    if (codebook.ByteSizeLong() == 0) return absl::OkStatus();
    return BadInput("--panel, --coherence and --restriction go with --codebook");
  }
  const auto standard = Parse<v1::CodebookStandard>("--codebook", name_);
  if (standard.ok()) {
    codebook.set_standard(*standard);
    return absl::OkStatus();
  }
  if (name_.find_first_of("./") == std::string::npos)
    return BadInput("%s, or a file's path", standard.status().message());
  ASSIGN_OR_RETURN(Loaded loaded, LoadPlain(name_, "codewords"));
  v1::ComplexArray& words = *codebook.mutable_codewords() = std::move(loaded.parts[0]);
  // A table has one stream's codeword in each row.
  if (words.shape_size() == 2) words.add_shape(1);
  return absl::OkStatus();
}

}  // namespace precoder::cli
