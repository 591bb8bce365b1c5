#ifndef PRECODER_PROTO_WIRE_LINKS_H_
#define PRECODER_PROTO_WIRE_LINKS_H_

// What the server and the clients read alike from a link's message.

#include <cstdint>
#include <optional>

#include "precoder/v1/codebook.pb.h"
#include "precoder/v1/link.pb.h"

namespace precoder::wire {

// The link's channel, or else its taps.
inline const v1::ComplexArray& MatricesOf(const v1::Link& link) {
  return link.has_channel_taps() ? link.channel_taps().taps() : link.channel();
}

inline v1::ComplexArray& MutableMatricesOf(v1::Link& link) {
  return link.has_channel_taps() ? *link.mutable_channel_taps()->mutable_taps()
                                 : *link.mutable_channel();
}

// The columns of a user's own codewords, which are the link's streams by default.
inline std::optional<uint32_t> StreamsOf(const v1::Codebook& codebook) {
  if (codebook.codewords().shape_size() != 3) return std::nullopt;
  return codebook.codewords().shape(2);
}

// Makes that default explicit.
inline void TakeStreamsOf(const v1::Codebook& codebook, v1::Link& link) {
  if (const auto streams = StreamsOf(codebook); streams && !link.has_streams())
    link.set_streams(*streams);
}

}  // namespace precoder::wire

#endif  // PRECODER_PROTO_WIRE_LINKS_H_
