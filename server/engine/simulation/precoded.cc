#include "server/engine/simulation/precoded.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/runtime/checks.h"
#include "core/simulation/detectors/detector.h"

namespace precoder::server {
namespace {

// Even with no precoding, one relay of several is chosen.
bool ChoosesAnything(const Simulation& simulation) {
  return (simulation.options.method != Method::kNone && !simulation.request.has_precoders()) ||
         simulation.options.power_method != PowerMethod::kFullPower ||
         (simulation.request.has_relay() && !simulation.request.has_precoders());
}

// Whether its precoders mix all the streams, whatever a detector can take.
bool HasNoBlocks(const v1::DesignPrecoderRequest& request) {
  return request.link().band().subband_size() > 1 || !request.link().antenna_power().empty() ||
         request.same_rank() || request.has_codebook();
}

// A modulation that is not valid counts as one bit, and is refused by the design.
int LargestStreamBits(const v1::DesignPrecoderRequest& design) {
  int bits = 1;
  for (const v1::Modulation& modulation :
       design.has_relay() ? design.relay().network().modulations() : design.link().modulations()) {
    const absl::StatusOr<Constellation> read = ReadModulation(modulation, "modulations");
    if (read.ok()) bits = std::max(bits, static_cast<int>(std::ceil(std::log2(read->size()))));
  }
  return bits;
}

}  // namespace

absl::StatusOr<v1::DesignPrecoderResponse> Designer::Design(
    v1::DesignPrecoderRequest design) const {
  design.set_method(static_cast<v1::Method>(options.method));
  design.set_effort(request.effort());
  design.set_receiver(request.receiver());
  if (request.has_block_size()) {
    design.set_block_size(request.block_size());
  } else if (options.method == Method::kAuto && !design.has_multiple_access() &&
             !design.has_mu_mimo() && !HasNoBlocks(design)) {
    const auto bits = DetectableBits(options, LargestStreamBits(design));
    if (bits) design.set_max_block_bits(*bits);
  }
  return PrepareAndRun(design, bounds, context);
}

absl::StatusOr<std::optional<v1::ComplexArray>> Designer::Precoders(
    const v1::DesignPrecoderRequest& design) const {
  if (request.has_precoders()) return request.precoders();
  if (options.method == Method::kNone) return std::nullopt;
  ASSIGN_OR_RETURN(const v1::DesignPrecoderResponse response, Design(design));
  return response.precoders();
}

absl::StatusOr<MakePoint> PrecodedPoints(const Simulation& simulation, const Precoded& scenario) {
  const v1::SimulateLinkRequest& request = simulation.request;
  ASSIGN_OR_RETURN(std::vector<CodeSpec> specs, ReadCodes(request, simulation.options));
  RETURN_IF_ERROR(scenario.check(NoiseAt(request, 0, scenario.noise)));
  const bool designs_once = scenario.noise.level_case() != v1::Noise::LEVEL_NOT_SET;
  if (designs_once && !request.snr_db().empty()) {
    if (!ChoosesAnything(simulation)) return NothingToDesignAtNoise();
    RETURN_IF_ERROR(scenario.check(scenario.noise));
  }
  CodingOptions coding{.options = simulation.options};
  RETURN_IF_ERROR(
      CheckCount("the number of nodes", request.nodes_size(), 0, Observation::kMaxStreams));
  return [=, &request, specs = std::move(specs), at = AtNoise()](
             int index, const JobContext& context) mutable -> absl::StatusOr<Point> {
    while (coding.codes.size() < specs.size()) {
      ASSIGN_OR_RETURN(Code code, Code::Create(specs[coding.codes.size()], context.cancellation));
      coding.codes.push_back(std::make_shared<const Code>(std::move(code)));
    }
    const v1::Noise noise = NoiseAt(request, index, scenario.noise);
    if (!at || !designs_once) {
      ASSIGN_OR_RETURN(
          at, scenario.design(designs_once ? scenario.noise : noise, {simulation, context}));
    }
    ASSIGN_OR_RETURN(Point point, at(noise, coding, context.cancellation));
    if (noise.has_snr_db()) point.heading.set_snr_db(noise.snr_db());
    return point;
  };
}

void AddStreams(const v1::SimulateLinkRequest& request, int user, const Link& link,
                const Matrix& precoder, PrecodedChannel& all) {
  const Matrix a = link.Precoded(precoder);
  for (int stream = 0; stream < a.cols() && !link.alphabet.empty(); ++stream) {
    if (request.skip_inactive_streams() && precoder.col(stream).isZero(0)) continue;
    all.a.conservativeResize(a.rows(), all.a.cols() + 1);
    all.a.rightCols(1) = a.col(stream);
    all.alphabet.push_back(link.alphabet[stream]);
    all.users.push_back(user);
  }
}

absl::Status CheckModulated(bool has_modulations) {
  return has_modulations ? absl::OkStatus()
                         : BadInput("modulations is empty; a simulation needs a modulation");
}

absl::StatusOr<PrecodedBand> PrecodedBand::Of(LinkInput input, bool checks_power) {
  ASSIGN_OR_RETURN(Band band, Band::Create(std::move(input.spec)));
  RETURN_IF_ERROR(CheckModulated(!band.alphabet().empty()));
  RETURN_IF_ERROR(input.precoders ? band.CheckPrecoders("precoders", *input.precoders)
                                  : band.CheckStreamsFit());
  if (input.precoders && checks_power) RETURN_IF_ERROR(band.CheckWithinPower(*input.precoders));
  return PrecodedBand{std::move(band), std::move(input.precoders)};
}

absl::StatusOr<PrecodedBand> PrecodedBand::Of(const v1::Link& link,
                                              const v1::ComplexArray* precoders,
                                              const Cancellation& cancellation) {
  ASSIGN_OR_RETURN(LinkInput input, ReadLink(link, cancellation, precoders, "precoders"));
  return Of(std::move(input), StatesPower(link));
}

NewExperiment PrecodedBand::Simulate(const v1::SimulateLinkRequest& request, double channel_uses,
                                     const CodingOptions& coding,
                                     const Cancellation& cancellation) const {
  const auto group_of = [&](int group) {
    PrecodedChannel channel;
    AddStreams(request, 0, band.link(group), band.GroupPrecoderOrNone(precoders, group), channel);
    return channel;
  };
  return SimulateKnownChannel({band.groups().count(), group_of, 1, channel_uses}, coding,
                              cancellation);
}

}  // namespace precoder::server
