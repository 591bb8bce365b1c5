#ifndef PRECODER_SERVER_ENGINE_LIMITS_H_
#define PRECODER_SERVER_ENGINE_LIMITS_H_

#include <cstdint>
#include <optional>

namespace precoder::server {

// Past these a request is OUT_OF_RANGE. Those that are absent are the core's: see
// docs/reference/api.md.
struct Limits {
  // Room for a channel and precoders at the limit on arrays, so that the limit is what refuses
  // them.
  int message_bytes = 288 << 20;
  std::optional<uint32_t> antennas;
  std::optional<uint32_t> subcarriers;
  // Of a region or an outage curve.
  std::optional<uint32_t> points;
  // In terms.
  double work = 4e12;
};

}  // namespace precoder::server

#endif  // PRECODER_SERVER_ENGINE_LIMITS_H_
