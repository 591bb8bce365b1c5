#ifndef PRECODER_SERVER_SCHEDULING_ROUTINE_H_
#define PRECODER_SERVER_SCHEDULING_ROUTINE_H_

// Which requests are answered on the thread that receives them. Waking another thread costs several
// times what one small design does, but the transport's threads must never be held for long.

#include <algorithm>
#include <bit>
#include <cstdint>

#include "precoder/v1/design.pb.h"

namespace precoder::server {

// Checking takes about as long as parsing did, which for this much is 0.15 ms.
inline constexpr int64_t kRoutineBytes = 512 << 10;
// About 25 microseconds of one core.
inline constexpr double kRoutineWork = 5e4;

// Whether a small request is certainly quick to check. Taps can expand into a large band, and
// codebooks and other constellations are built point by point.
inline bool IsRoutine(const v1::DesignPrecoderRequest& request) {
  const auto is_usual = [](const v1::Modulation& modulation) {
    const bool is_square_qam = modulation.has_qam() && std::countr_zero(modulation.qam()) % 2 == 0;
    return is_square_qam || (modulation.has_psk() && modulation.psk() <= 8);
  };
  return request.link().has_channel() && !request.has_codebook() &&
         std::ranges::all_of(request.link().modulations(), is_usual);
}

inline bool IsRoutine(const google::protobuf::Message& /*request*/) { return false; }

}  // namespace precoder::server

#endif  // PRECODER_SERVER_SCHEDULING_ROUTINE_H_
