#ifndef PRECODER_SERVER_ENGINE_CONVERT_CODEBOOK_H_
#define PRECODER_SERVER_ENGINE_CONVERT_CODEBOOK_H_

#include <cstdint>
#include <optional>

#include "absl/status/statusor.h"
#include "core/model/band.h"
#include "core/model/codebooks/codebook.h"
#include "precoder/v1/codebook.pb.h"

namespace precoder::server {

// The columns of a user's own codewords, which are the link's streams by default.
inline std::optional<uint32_t> StreamsOf(const v1::Codebook& message) {
  if (message.codewords().shape_size() != 3) return std::nullopt;
  return message.codewords().shape(2);
}

// `options` holds the message's plain fields.
absl::StatusOr<Codebook> ReadCodebook(const v1::Codebook& message, const DesignOptions& options,
                                      const Band& band);

void WriteChoice(const Codebook& codebook, const CodebookChoice& choice,
                 const DesignOptions& options, v1::CodebookDetails& details);

}  // namespace precoder::server

#endif  // PRECODER_SERVER_ENGINE_CONVERT_CODEBOOK_H_
