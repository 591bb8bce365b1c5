#ifndef PRECODER_SERVER_ENGINE_CONVERT_LINK_H_
#define PRECODER_SERVER_ENGINE_CONVERT_LINK_H_

#include <optional>

#include "absl/status/statusor.h"
#include "core/model/band.h"
#include "core/runtime/cancellation.h"
#include "precoder/v1/link.pb.h"
#include "server/engine/convert/arrays.h"

namespace precoder::server {

absl::StatusOr<Constellation> ReadModulation(const v1::Modulation& modulation,
                                             const std::string& field);

absl::StatusOr<Alphabet> ReadModulations(
    const google::protobuf::RepeatedPtrField<v1::Modulation>& modulations);

absl::StatusOr<NoiseLevel> ReadNoise(const v1::Noise& noise);

// Whether given precoders must keep within the power. An SNR is defined by the power, so precoders
// that spend more would make it a false one.
template <class AnyLink>
bool StatesPower(const AnyLink& link) {
  return link.has_power() || link.noise().has_snr_db();
}
inline bool StatesPower(const v1::Link& link) {
  return StatesPower<v1::Link>(link) || !link.antenna_power().empty();
}

// The fields that become a Band and its precoders. A cache key takes those in their place, so that
// a group's key is free of the other groups.
inline constexpr absl::string_view kLinkFields[] = {
    "channel",    "channel_taps", "modulations",    "noise",  "power",
    "streams",    "group_size",   "grouping",       "unused", "subcarrier_numbers",
    "power_caps", "precoders",    "start_precoders"};

// A link, and the precoders that came with it if there were any.
struct LinkInput {
  BandSpec spec;
  std::optional<MatrixStack> precoders;
};

// The shape of `precoders`, unless it is null, settles the group size and the number of streams
// where the link leaves them open. `precoders_field` names it in messages. `channel` stands in for
// the entries of the link's own. The spec may be a view of either.
absl::StatusOr<LinkInput> ReadLink(const v1::Link& link, const Cancellation& cancellation,
                                   const v1::ComplexArray* precoders = nullptr,
                                   const char* precoders_field = "",
                                   const std::optional<AnyEntries>& channel = std::nullopt);

// Keeps the entries of precoders in single precision far from both ends of a float's range.
absl::Status CheckFitsDtype(const Band& band, std::optional<Dtype> dtype);

void WritePrecoderShape(const Band& band, const MatrixStack& precoders, v1::ComplexArray& array);

// Sets the precoders' shape, the groups, the active streams and the noise variance.
void DescribePrecoders(const Band& band, const MatrixStack& precoders,
                       v1::DesignPrecoderResponse& response);

}  // namespace precoder::server

#endif  // PRECODER_SERVER_ENGINE_CONVERT_LINK_H_
