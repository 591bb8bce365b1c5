#include "server/engine/convert/link.h"

#include <algorithm>

#include "core/model/limits.h"
#include "core/model/taps.h"
#include "core/runtime/checks.h"
#include "core/runtime/errors.h"
#include "core/runtime/prefetch.h"
#include "server/engine/convert/arrays.h"
#include "server/engine/convert/fields.h"

namespace precoder::server {
namespace {

constexpr EnumRow<v1::Grouping, Grouping> kGroupings[] = {
    {v1::GROUPING_INTERLEAVED, Grouping::kInterleaved},
    {v1::GROUPING_ADJACENT, Grouping::kAdjacent},
    {v1::GROUPING_STRENGTH, Grouping::kStrength},
};

constexpr EnumRow<v1::WlanFormat, WlanFormat> kWlanFormats[] = {
    {v1::WLAN_FORMAT_HT, WlanFormat::kHt},
    {v1::WLAN_FORMAT_VHT, WlanFormat::kVht},
    {v1::WLAN_FORMAT_HE, WlanFormat::kHe},
};

std::vector<double> ReadSubcarrierNumbers(const v1::Link& link, int count) {
  if (!link.band().subcarrier_numbers().empty()) return ReadList(link.band().subcarrier_numbers());
  // An FFT has the carrier first, and the negative frequencies in its second half.
  const int rotation = link.has_channel_taps() ? count / 2 : 0;
  const int lowest = -(count / 2);
  std::vector<double> numbers(count);
  for (int k = 0; k < count; ++k) numbers[k] = lowest + (k + rotation) % count;
  return numbers;
}

absl::StatusOr<MatrixStack> ReadChannel(const v1::Link& link,
                                        const std::optional<AnyEntries>& outside,
                                        const Cancellation& cancellation) {
  constexpr const char* kLayout = "(rx, tx) or (subcarriers, rx, tx)";
  if (outside) return ViewStack(link.channel(), *outside, "channel", kLayout);
  if (link.has_channel()) return ViewStack(link.channel(), "channel", kLayout);
  if (!link.has_channel_taps()) return BadInput("link has no channel; set channel or channel_taps");
  ASSIGN_OR_RETURN(const MatrixStack taps,
                   ReadStack(link.channel_taps().taps(), "taps", "(taps, rx, tx)"));
  return FrequencyResponse(taps, link.channel_taps().fft_size(), cancellation);
}

absl::StatusOr<Constellation> ReadFamily(const v1::Modulation& modulation) {
  if (modulation.has_psk()) return Constellation::Psk(modulation.psk());
  if (modulation.has_pam()) return Constellation::Pam(modulation.pam());
  if (modulation.has_qam()) return Constellation::Qam(modulation.qam());
  if (modulation.has_apsk()) return Constellation::Apsk(modulation.apsk());
  if (!modulation.has_points()) {
    return BadInput("family is not set; give psk, pam, qam, apsk or points");
  }
  ASSIGN_OR_RETURN(const std::vector<Complex> points,
                   ReadEntries(modulation.points(), "points", "(points)", 1, 1));
  return Constellation::Custom(points);
}

}  // namespace

absl::StatusOr<Constellation> ReadModulation(const v1::Modulation& modulation,
                                             const std::string& field) {
  absl::StatusOr<Constellation> constellation = ReadFamily(modulation);
  if (constellation.ok()) return constellation;
  return BadInput("%s.%s", field, constellation.status().message());
}

absl::StatusOr<Alphabet> ReadModulations(
    const google::protobuf::RepeatedPtrField<v1::Modulation>& modulations) {
  if (modulations.size() > kMaxAntennas) {
    return TooLarge("modulations has %d entries; the limit is %d. One entry serves all streams",
                    modulations.size(), kMaxAntennas);
  }
  Alphabet alphabet;
  for (const v1::Modulation& modulation : modulations) {
    ASSIGN_OR_RETURN(Constellation constellation,
                     ReadModulation(modulation, Entry("modulations", alphabet.size())));
    alphabet.push_back(std::move(constellation));
  }
  return alphabet;
}

absl::StatusOr<NoiseLevel> ReadNoise(const v1::Noise& noise) {
  if (noise.has_variance()) return NoiseVariance{noise.variance()};
  if (noise.has_snr_db()) return SnrDb{noise.snr_db()};
  return BadInput("noise is not set; give noise.variance or noise.snr_db");
}

absl::StatusOr<LinkInput> ReadLink(const v1::Link& link, const Cancellation& cancellation,
                                   const v1::ComplexArray* precoders, const char* precoders_field,
                                   const std::optional<AnyEntries>& channel) {
  LinkInput input;
  BandSpec& spec = input.spec;
  ASSIGN_OR_RETURN(spec.channel, ReadChannel(link, channel, cancellation));
  spec.single_matrix = link.channel().shape_size() == 2;
  ASSIGN_OR_RETURN(spec.modulations, ReadModulations(link.modulations()));
  ASSIGN_OR_RETURN(spec.noise, ReadNoise(link.noise()));
  spec.power = IfSet(link.has_power(), link.power());
  spec.streams = IfSet(link.has_streams(), link.streams());

  const v1::Band& band = link.band();
  spec.grouping = ReadEnum(band.grouping(), kGroupings);
  spec.unused.assign(band.unused().begin(), band.unused().end());
  if (band.has_group_size()) spec.group_size = band.group_size();
  if (band.has_subband_size()) spec.subband_size = band.subband_size();
  if (band.cyclic_shifts() != v1::WLAN_FORMAT_UNSPECIFIED) {
    spec.cyclic_shifts = ReadEnum(band.cyclic_shifts(), kWlanFormats);
    spec.subcarrier_numbers = ReadSubcarrierNumbers(link, spec.channel.count());
  }
  spec.antenna_power = ReadList(link.antenna_power());
  if (precoders == nullptr) return input;

  ASSIGN_OR_RETURN(input.precoders, ReadStack(*precoders, precoders_field,
                                              "(tx, streams) or (groups, K tx, K streams)"));
  if (!band.has_group_size() && !spec.single_matrix) {
    spec.group_size = std::max(1, input.precoders->rows() / spec.channel.cols());
  }
  if (!spec.streams && spec.group_size > 0) {
    spec.streams = std::max<int64_t>(1, input.precoders->cols() / spec.group_size);
  }
  return input;
}

absl::Status CheckFitsDtype(const Band& band, std::optional<Dtype> dtype) {
  if (dtype != Dtype::kComplex64) return absl::OkStatus();
  return Prefixed("for precoders in complex64, ", CheckBetween("power", band.power(), 1e-60, 1e60));
}

void WritePrecoderShape(const Band& band, const MatrixStack& precoders, v1::ComplexArray& array) {
  if (!band.single_matrix()) array.add_shape(precoders.count());
  array.add_shape(precoders.rows());
  array.add_shape(precoders.cols());
}

void DescribePrecoders(const Band& band, const MatrixStack& precoders,
                       v1::DesignPrecoderResponse& response) {
  WritePrecoderShape(band, precoders, *response.mutable_precoders());
  WriteGroups(band.precoder_groups(), *response.mutable_groups());
  v1::IndexLists& active = *response.mutable_active_streams();
  active.mutable_sizes()->Reserve(precoders.count());
  active.mutable_indices()->Reserve(precoders.count() * precoders.cols());
  // Other cores wrote most of the precoders, so each is fetched well before it is read.
  constexpr int kAhead = 16;
  for (int group = 0; group < precoders.count(); ++group) {
    if (group + kAhead < precoders.count()) {
      const auto first_row = precoders[group + kAhead].row(0);
      Prefetch(first_row.data());
      Prefetch(first_row.data() + first_row.size() - 1);
    }
    AddActiveStreams(precoders[group], active);
  }
  response.set_noise_variance(band.noise_variance());
}

}  // namespace precoder::server
