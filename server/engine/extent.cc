#include "server/engine/extent.h"

#include <algorithm>
#include <tuple>

#include "core/model/limits.h"
#include "core/model/taps.h"
#include "core/runtime/checks.h"
#include "core/runtime/errors.h"
#include "core/simulation/coded_burst.h"
#include "core/simulation/experiments/baseband.h"
#include "proto/wire/links.h"
#include "server/engine/convert/simulation.h"

namespace precoder::server {
namespace {

// The length of an axis, counted from the last; 1 if there is none.
uint64_t Length(const v1::ComplexArray& array, int from_end) {
  return array.shape_size() > from_end ? array.shape(array.shape_size() - 1 - from_end) : 1;
}

Extent OfChannel(const v1::ComplexArray& channel) {
  return {.rx = Length(channel, 1),
          .tx = Length(channel, 0),
          .subcarriers = Length(channel, 2),
          .columns = Length(channel, 0)};
}

Extent Of(const v1::Link& link) {
  Extent extent = OfChannel(wire::MatricesOf(link));
  if (link.has_channel_taps()) {
    extent.subcarriers = link.channel_taps().fft_size();
    extent.transform_work =
        FrequencyResponseWork(link.channel_taps().fft_size(), 1.0 * extent.rx * extent.tx);
  }
  if (link.has_streams()) extent.columns = link.streams();
  extent.columns *= std::max(1u, link.band().group_size());
  return extent;
}

Extent Of(const v1::StatisticalLink& link) {
  Extent extent = OfChannel(link.channel_samples());
  extent.subcarriers = 1;
  if (!link.has_correlations()) return extent;
  extent.rx = Length(link.correlations().rx(), 0);
  extent.columns = extent.tx = Length(link.correlations().tx(), 0);
  return extent;
}

Extent Of(const v1::MultipleAccess& scenario) {
  Extent all;
  for (const v1::MultipleAccessUser& user : scenario.users()) {
    const Extent own = OfChannel(user.channel());
    all.rx = std::max(all.rx, own.rx);
    all.tx += own.tx;
    all.subcarriers = std::max(all.subcarriers, own.subcarriers);
    all.columns = std::max(all.columns, own.tx);
  }
  return all;
}

Extent Of(const v1::MuMimo& downlink) {
  const v1::ComplexArray& channel = downlink.channel();
  const uint64_t antennas = Length(channel, 2) * Length(channel, 1);
  return {.rx = antennas,
          .tx = Length(channel, 0),
          .subcarriers = Length(channel, 3),
          .columns = antennas};
}

// Of an array with so many entries for each subcarrier and antenna. One that is past the core's
// limit is refused there, with a better message.
int64_t ArrayBytes(const Extent& extent, double entries) {
  const double all = entries * extent.subcarriers * extent.tx;
  return all > kMaxArrayEntries ? 0 : 16 * static_cast<int64_t>(all);
}

int64_t BookkeepingBytes(const Extent& extent, int64_t for_each_subcarrier) {
  return extent.subcarriers > kMaxSubcarriers
             ? 0
             : for_each_subcarrier * static_cast<int64_t>(extent.subcarriers);
}

}  // namespace

absl::Status Extent::Check(const Limits& limits) const {
  for (const auto& [things, count, limit] :
       {std::tuple("antennas on one side", std::max(rx, tx), limits.antennas),
        {"subcarriers", subcarriers, limits.subcarriers},
        {"points", points, limits.points}}) {
    if (!limit || count <= *limit) continue;
    return TooLarge("the request has %d %s; this server's limit is %d", count, things, *limit);
  }
  if (transform_work == 0) return absl::OkStatus();
  return CheckWork("transforming the taps", transform_work, limits.work,
                   "Send the frequency response instead");
}

int64_t Extent::BytesToConvert(int64_t message_bytes) const {
  return message_bytes + std::max(message_bytes, ArrayBytes(*this, rx)) +
         BookkeepingBytes(*this, 32);
}

int64_t Extent::BytesToRun(int64_t message_bytes) const {
  // The message is held parsed, and perhaps as its key; the channel as a band, and in its groups'
  // keys; and an answer group by group, joined, as a message and on the wire. A simulation keeps no
  // point's precoders, but soft values and messages for a whole batch, on a few threads.
  constexpr int kBitBytes = 1024;
  return 2 * message_bytes + 2 * ArrayBytes(*this, rx) +
         4 * ArrayBytes(*this, 1.0 * columns * (burst_bits > 0 ? 1 : points)) +
         kBitBytes * static_cast<int64_t>(burst_bits) + BookkeepingBytes(*this, 256);
}

Extent ExtentOf(const v1::DesignPrecoderRequest& request) {
  if (request.has_link()) return Of(request.link());
  if (request.has_statistical()) return Of(request.statistical());
  if (request.has_multiple_access()) return Of(request.multiple_access());
  if (request.has_broadcast()) return OfChannel(request.broadcast().channel().channel());
  if (request.has_mu_mimo()) return Of(request.mu_mimo());
  return {};
}

Extent ExtentOf(const v1::AdaptLinkRequest& request) {
  if (request.has_mu_mimo()) return Of(request.mu_mimo());
  // A few ranks' precoders are held at once.
  Extent extent = Of(request.link());
  extent.columns = 2 * std::min(extent.rx, extent.tx);
  return extent;
}

Extent ExtentOf(const v1::MutualInformationRequest& request) {
  if (request.has_mu_mimo()) return Of(request.mu_mimo());
  return request.has_link() ? Of(request.link()) : Of(request.statistical());
}

Extent ExtentOf(const v1::PowerAllocationRequest& request) {
  if (request.has_eigenmodes()) return Of(request.eigenmodes());
  if (request.has_turbo_equalizer()) return Of(request.turbo_equalizer().link());
  return {.subcarriers = static_cast<uint64_t>(request.parallel_channels().gains_size())};
}

Extent ExtentOf(const v1::CapacityRegionRequest& request) {
  if (request.has_outage()) {
    const v1::BroadcastOutage& outage = request.outage();
    return {.rx = outage.users(),
            .tx = outage.antennas(),
            .points = static_cast<uint64_t>(outage.powers_db_size())};
  }
  Extent extent = request.has_broadcast() ? OfChannel(request.broadcast().channel().channel())
                  : request.has_mu_mimo() ? Of(request.mu_mimo())
                                          : Of(request.multiple_access());
  extent.points = request.weights().shape().empty() ? std::max(1u, request.points())
                                                    : request.weights().shape(0);
  return extent;
}

Extent ExtentOf(const v1::SimulateLinkRequest& request) {
  Extent extent;
  if (request.has_link()) extent = Of(request.link());
  if (request.has_multiple_access()) extent = Of(request.multiple_access());
  if (request.has_turbo_equalizer()) extent = Of(request.turbo_equalizer().link());
  if (request.has_broadcast()) extent = OfChannel(request.broadcast().channel());
  if (request.has_mu_mimo()) extent = Of(request.mu_mimo());
  if (request.has_test_bed()) {
    extent = OfChannel(request.test_bed().taps());
    extent.subcarriers = Baseband::kSubcarriers;
  }
  extent.points = CountPoints(request);
  constexpr uint64_t kUsualLength = 16384;
  constexpr uint64_t kUsualBitsOfASymbol = 4;
  // 802.11's lowest rate is 1/2.
  uint64_t length =
      std::max<uint64_t>(request.length(), uint64_t{2} * request.transport().block_bits());
  if (request.has_mcs()) {
    if (const auto chosen = ReadMcs(request, request.mcs()); chosen.ok())
      length = chosen->mcs.CodedBits(chosen->block_bits);
  }
  extent.burst_bits =
      std::clamp<uint64_t>(std::max({length, uint64_t{request.alist().size()} / 40,
                                     kUsualBitsOfASymbol * extent.subcarriers * extent.tx}),
                           kUsualLength, CodedBurst::kMaxBits);
  return extent;
}

}  // namespace precoder::server
