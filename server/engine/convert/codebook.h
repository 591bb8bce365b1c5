#ifndef PRECODER_SERVER_ENGINE_CONVERT_CODEBOOK_H_
#define PRECODER_SERVER_ENGINE_CONVERT_CODEBOOK_H_

#include "absl/status/statusor.h"
#include "core/model/band.h"
#include "core/model/codebooks/codebook.h"
#include "precoder/v1/codebook.pb.h"

namespace precoder::server {

// `options` holds the message's plain fields.
absl::StatusOr<Codebook> ReadCodebook(const v1::Codebook& message, const DesignOptions& options,
                                      const Band& band);

void WriteChoice(const Codebook& codebook, const CodebookChoice& choice,
                 const DesignOptions& options, v1::CodebookDetails& details);

}  // namespace precoder::server

#endif  // PRECODER_SERVER_ENGINE_CONVERT_CODEBOOK_H_
