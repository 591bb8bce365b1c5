#include <utility>

#include "core/runtime/checks.h"
#include "server/engine/convert/arrays.h"
#include "server/engine/convert/networks.h"
#include "server/engine/simulation/precoded.h"

namespace precoder::server {
namespace {

absl::StatusOr<AtNoise> DesignRelay(const v1::Noise& noise, const Designer& designer) {
  const v1::SimulateLinkRequest& request = designer.request;
  v1::DesignPrecoderResponse chosen;
  *chosen.mutable_precoders() = request.precoders();
  chosen.mutable_relay()->set_relay(request.relay_index());
  if (!request.has_precoders()) {
    v1::DesignPrecoderRequest design;
    *design.mutable_relay() = request.relay();
    *design.mutable_relay()->mutable_network()->mutable_noise() = noise;
    ASSIGN_OR_RETURN(chosen, designer.Design(design));
  }
  ASSIGN_OR_RETURN(const MatrixStack precoder,
                   ReadStack(chosen.precoders(), "precoders", "(2L, 2L)", 2, 2));
  ASSIGN_OR_RETURN(const RelayBlocks blocks, ReadRelayBlocks(request.relay()));
  return [=, &request, relay = static_cast<int>(chosen.relay().relay())](
             const v1::Noise& at, const CodingOptions& coding,
             const Cancellation& cancellation) -> absl::StatusOr<Point> {
    ASSIGN_OR_RETURN(const RelayNetwork network, ReadNetwork(With(request.relay().network(), at)));
    const int slots = 2 * static_cast<int>(blocks.block_length);
    BandSpec spec{.channel = MatrixStack(1, slots, slots),
                  .modulations = blocks.modulations,
                  .single_matrix = true};
    spec.channel[0] = network.ChannelThrough(relay, slots / 2, blocks.expected_gain);
    ASSIGN_OR_RETURN(const PrecodedBand link, PrecodedBand::Of({std::move(spec), precoder}));
    return PointOf(link.Simulate(request, slots, coding, cancellation), network.noise_variance);
  };
}

absl::StatusOr<AtNoise> DesignNetwork(const v1::Noise& noise, const Designer& designer) {
  const v1::SimulateLinkRequest& request = designer.request;
  v1::ComplexArray given = request.precoders();
  if (!request.has_precoders()) {
    v1::PowerAllocationRequest allocation;
    *allocation.mutable_relay_network() = With(request.relay_network(), noise);
    allocation.set_method(static_cast<v1::PowerMethod>(designer.options.power_method));
    ASSIGN_OR_RETURN(const v1::PowerAllocationResponse response,
                     PrepareAndRun(allocation, designer.bounds, designer.context));
    given = response.relay_coefficients();
  }
  ASSIGN_OR_RETURN(const std::vector<Complex> entries,
                   ReadEntries(given, "precoders", "(relays + 2)", 1, 1));
  const Eigen::VectorXcd coefficients = Eigen::VectorXcd::Map(entries.data(), std::ssize(entries));
  for (size_t k = 0; k < entries.size(); ++k) {
    RETURN_IF_ERROR(
        CheckBetween("the size of " + Entry("precoders", k), std::abs(entries[k]), 0, 1 + 1e-6));
  }
  ASSIGN_OR_RETURN(const Alphabet modulations,
                   ReadModulations(request.relay_network().modulations()));
  ASSIGN_OR_RETURN(const Alphabet alphabet, AlphabetOfStreams(modulations, 2));
  return [=, &request](const v1::Noise& at, const CodingOptions& coding,
                       const Cancellation& cancellation) -> absl::StatusOr<Point> {
    ASSIGN_OR_RETURN(const RelayNetwork network, ReadNetwork(With(request.relay_network(), at)));
    if (coefficients.size() != network.relays() + 2) {
      return BadInput(
          "precoders has %d coefficients; give %d: the source's, each relay's, and the source's",
          coefficients.size(), network.relays() + 2);
    }
    const auto group_of = [&](int) {
      return PrecodedChannel{network.ChannelThroughAll(coefficients), alphabet, {0, 0}};
    };
    return PointOf(SimulateKnownChannel({1, group_of, 1, 2}, coding, cancellation),
                   network.noise_variance);
  };
}

// A network's noise is 1 unless it is given.
v1::Noise NoiseOf(const v1::SimulateLinkRequest& request, const v1::RelayNetwork& network) {
  v1::Noise noise = network.noise();
  if (!network.has_noise() && request.snr_db().empty()) noise.set_variance(1);
  return noise;
}

}  // namespace

absl::StatusOr<MakePoint> RelayPoints(const Simulation& simulation) {
  const v1::SimulateLinkRequest& request = simulation.request;
  const auto check = [&](const v1::Noise& noise) -> absl::Status {
    ASSIGN_OR_RETURN(const RelayNetwork network,
                     ReadNetwork(With(request.relay().network(), noise)));
    ASSIGN_OR_RETURN(const RelayBlocks blocks, ReadRelayBlocks(request.relay()));
    RETURN_IF_ERROR(CheckRelayBlocks(blocks));
    if (!request.has_precoders()) return absl::OkStatus();
    if (!request.has_relay_index() && network.relays() > 1) {
      return BadInput("relay_index is not set; say which of the %d relays the precoder is for",
                      network.relays());
    }
    return CheckCount("relay_index", request.relay_index(), 0, network.relays() - 1);
  };
  return PrecodedPoints(simulation,
                        {NoiseOf(request, request.relay().network()), check, DesignRelay});
}

absl::StatusOr<MakePoint> RelayNetworkPoints(const Simulation& simulation) {
  const v1::SimulateLinkRequest& request = simulation.request;
  const auto check = [&](const v1::Noise& noise) -> absl::Status {
    RETURN_IF_ERROR(ReadNetwork(With(request.relay_network(), noise)).status());
    return CheckModulated(!request.relay_network().modulations().empty());
  };
  return PrecodedPoints(simulation,
                        {NoiseOf(request, request.relay_network()), check, DesignNetwork});
}

}  // namespace precoder::server
