// The scenarios with a precoder, a detector and a binary code.

#include <algorithm>
#include <utility>

#include "core/link/scenarios/known_channel.h"
#include "core/link/scenarios/test_bed.h"
#include "core/runtime/checks.h"
#include "core/signal/rounding.h"
#include "server/calls/scenarios.h"
#include "server/convert/arrays.h"
#include "server/convert/link.h"
#include "server/convert/networks.h"
#include "server/convert/simulation.h"
#include "server/simulation/scenarios.h"

namespace precoder::server {
namespace {

using Request = v1::SimulateLinkRequest;

// A system with its precoders, at any noise.
using AtNoise = std::function<absl::StatusOr<Point>(const v1::Noise&, const CodingOptions&,
                                                    const Cancellation&)>;

bool Designs(const Request& request) {
  return request.method() != 0 && request.method() != v1::METHOD_NONE;
}

struct Designer {
  // As another RPC would.
  template <class Other>
  auto Ask(const Other& other) const
      -> decltype(PrepareCall(other, 0)->run(std::declval<CallContext>())) {
    ASSIGN_OR_RETURN(const auto prepared, PrepareCall(other, max_work));
    return prepared.run(call);
  }

  // Of the scenario in `design`.
  absl::StatusOr<v1::DesignPrecoderResponse> Design(v1::DesignPrecoderRequest design) const {
    design.set_method(request.method() == 0 ? v1::METHOD_NONE : request.method());
    design.set_effort(request.effort());
    design.set_receiver(request.receiver());
    return Ask(design);
  }

  // The caller's, or by the method, or else none.
  absl::StatusOr<std::optional<v1::ComplexArray>> Precoders(
      const v1::DesignPrecoderRequest& design) const {
    if (request.has_precoders()) return request.precoders();
    if (!Designs(request)) return std::nullopt;
    ASSIGN_OR_RETURN(const v1::DesignPrecoderResponse response, Design(design));
    return response.precoders();
  }

  const Request& request;
  double max_work;
  const CallContext& call;
};

struct Precoded {
  // The scenario's own.
  v1::Noise noise;
  // Finds what is wrong with the system before it waits for a core.
  std::function<absl::Status(const v1::Noise&)> check;
  absl::StatusOr<AtNoise> (*design)(const v1::Noise&, const Designer&);
  v1::Code code = v1::CODE_WIMAX_1_2;
  int length = 2304;
  int turbo_iterations = 5;
};

Prepared Prepare(const Request& request, double max_work, const Precoded& scenario) {
  if (request.has_precoders()) {
    RETURN_IF_ERROR(CheckUnset(request, {"method", "power_method"}, "precoders that are given"));
  }
  if (!Designs(request)) {
    RETURN_IF_ERROR(
        CheckUnset(request, {"multiple_access.weights"}, "precoders that are not designed"));
  }
  if (request.method() != v1::METHOD_AUTO) {
    RETURN_IF_ERROR(CheckUnset(request, {"effort", "receiver"}, "any method but auto"));
  }
  RETURN_IF_ERROR(scenario.check(NoiseAt(request, 0, scenario.noise)));
  const bool designs_once = scenario.noise.level_case() != v1::Noise::LEVEL_NOT_SET;
  if (designs_once && !request.snrs_db().empty()) RETURN_IF_ERROR(scenario.check(scenario.noise));
  CodingOptions coding;
  ASSIGN_OR_RETURN(ParityChecks checks, ReadChecks(request, scenario.code, scenario.length));
  ASSIGN_OR_RETURN(coding.iterations, ReadIterations(request, scenario.turbo_iterations));
  ASSIGN_OR_RETURN(coding.detector, ReadDetector(request));
  return [=, &request, checks = std::move(checks), at = AtNoise()](
             int index, const CallContext& call) mutable -> absl::StatusOr<Point> {
    if (!coding.code) {
      ASSIGN_OR_RETURN(Code code, Code::Create(checks, call.cancellation));
      coding.code = std::make_shared<const Code>(std::move(code));
    }
    const v1::Noise noise = NoiseAt(request, index, scenario.noise);
    if (!at || !designs_once) {
      ASSIGN_OR_RETURN(
          at, scenario.design(designs_once ? scenario.noise : noise, {request, max_work, call}));
    }
    ASSIGN_OR_RETURN(Point point, at(noise, coding, call.cancellation));
    if (noise.has_snr_db()) point.heading.set_snr_db(noise.snr_db());
    return point;
  };
}

template <class System>
System With(System system, const v1::Noise& noise) {
  *system.mutable_noise() = noise;
  return system;
}

// Appends one user's streams.
void AddStreams(const Request& request, int user, const Link& link, const Matrix& precoder,
                PrecodedChannel& all) {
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

// A band with checked precoders, or with none.
struct PrecodedBand {
  static absl::StatusOr<PrecodedBand> Of(LinkInput input, bool checks_power = true) {
    ASSIGN_OR_RETURN(Band band, Band::Create(std::move(input.spec)));
    RETURN_IF_ERROR(CheckModulated(!band.alphabet().empty()));
    RETURN_IF_ERROR(input.precoders ? band.CheckPrecoders("precoders", *input.precoders)
                                    : band.CheckStreamsFit());
    if (input.precoders && checks_power) RETURN_IF_ERROR(band.CheckWithinPower(*input.precoders));
    return PrecodedBand{std::move(band), std::move(input.precoders)};
  }

  // An SNR is defined by the power, so precoders that spend more would make it a false one.
  static absl::StatusOr<PrecodedBand> Of(const v1::Link& link, const v1::ComplexArray* precoders) {
    ASSIGN_OR_RETURN(LinkInput input, ReadLink(link, precoders, "precoders"));
    return Of(std::move(input), link.has_power() || link.noise().has_snr_db());
  }

  NewExperiment Simulate(const Request& request, double channel_uses, const CodingOptions& coding,
                         const Cancellation& cancellation) const {
    const auto group_of = [&](int group) {
      const Link link = band.link(group);
      PrecodedChannel channel;
      AddStreams(request, 0, link,
                 precoders ? band.GroupPrecoder(*precoders, group) : link.NoPrecoder(), channel);
      return channel;
    };
    return SimulateKnownChannel({band.groups().count(), group_of, 1, channel_uses}, coding,
                                cancellation);
  }

  Band band;
  std::optional<MatrixStack> precoders;
};

const v1::ComplexArray* GivenPrecoders(const Request& request) {
  return request.has_precoders() ? &request.precoders() : nullptr;
}

absl::StatusOr<AtNoise> DesignLink(const v1::Noise& noise, const Designer& designer) {
  const Request& request = designer.request;
  v1::DesignPrecoderRequest design;
  *design.mutable_link() = With(request.link(), noise);
  ASSIGN_OR_RETURN(const auto precoders, designer.Precoders(design));
  return [=, &request](const v1::Noise& at, const CodingOptions& coding,
                       const Cancellation& cancellation) -> absl::StatusOr<Point> {
    ASSIGN_OR_RETURN(const PrecodedBand link,
                     PrecodedBand::Of(With(request.link(), at), precoders ? &*precoders : nullptr));
    const auto subcarriers = static_cast<double>(link.band.groups().subcarriers().size());
    return PointOf(link.Simulate(request, subcarriers, coding, cancellation),
                   link.band.noise_variance());
  };
}

absl::StatusOr<AtNoise> DesignUplink(const v1::Noise& noise, const Designer& designer) {
  const Request& request = designer.request;
  v1::DesignPrecoderRequest design;
  *design.mutable_multiple_access() = With(request.multiple_access(), noise);
  ASSIGN_OR_RETURN(const auto given, designer.Precoders(design));
  std::optional<MatrixStack> stack;
  if (given) {
    ASSIGN_OR_RETURN(stack, ReadUplinkPrecoders(*given, "precoders"));
  }
  return [=, &request](const v1::Noise& at, const CodingOptions& coding,
                       const Cancellation& cancellation) -> absl::StatusOr<Point> {
    ASSIGN_OR_RETURN(const UplinkBand band, ReadUplink(With(request.multiple_access(), at)));
    if (stack) RETURN_IF_ERROR(band.CheckPrecoders("precoders", *stack));
    const auto group_of = [&](int group) {
      const Uplink uplink = band.uplink(group);
      const Precoders precoders = stack ? band.Load(*stack, group) : NoPrecoders(uplink);
      PrecodedChannel channel;
      for (int user = 0; user < band.users(); ++user)
        AddStreams(request, user, uplink[user], precoders[user], channel);
      return channel;
    };
    const int groups = band.groups().count();
    return PointOf(
        SimulateKnownChannel({groups, group_of, band.users(), 1.0 * groups}, coding, cancellation),
        band.noise_variance());
  };
}

absl::StatusOr<AtNoise> DesignRelay(const v1::Noise& noise, const Designer& designer) {
  const Request& request = designer.request;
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
  const Request& request = designer.request;
  v1::ComplexArray given = request.precoders();
  if (!request.has_precoders()) {
    v1::PowerAllocationRequest allocation;
    *allocation.mutable_relay_network() = With(request.relay_network(), noise);
    allocation.set_method(request.power_method() == 0 ? v1::POWER_METHOD_FULL_POWER
                                                      : request.power_method());
    ASSIGN_OR_RETURN(const v1::PowerAllocationResponse response, designer.Ask(allocation));
    given = response.relay_coefficients();
  }
  ASSIGN_OR_RETURN(const std::span<const Complex> entries,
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
v1::Noise NoiseOf(const Request& request, const v1::RelayNetwork& network) {
  v1::Noise noise = network.noise();
  if (!network.has_noise() && request.snrs_db().empty()) noise.set_variance(1);
  return noise;
}

absl::StatusOr<Air> ReadAir(const v1::TestBed& bed, const v1::Noise& noise) {
  ASSIGN_OR_RETURN(MatrixStack taps, ReadStack(bed.taps(), "taps", "(taps, rx, 2)"));
  ASSIGN_OR_RETURN(const NoiseLevel level, ReadNoise(noise));
  return Air::Create(std::move(taps), level);
}

// As `precoder design --word-bits` does: no subcarrier gains power.
void Round(int bits, MatrixStack& precoders) {
  const std::span parts(reinterpret_cast<double*>(precoders.entries().data()),
                        2 * precoders.entries().size());
  const double scale = FullScale(parts, bits);
  const std::vector<int32_t> steps =
      RoundWithinEnergy(parts, bits, scale, size_t{2} * Baseband::kAntennas * precoders.cols());
  std::ranges::transform(steps, parts.begin(), [&](int32_t step) { return scale * step; });
}

void WriteTestBedReadings(const Readings& readings, v1::SimulateLinkResponse& response) {
  response.mutable_test_bed()->set_missed_bursts(readings.missed_bursts);
  response.mutable_test_bed()->set_estimate_error_db(10 * std::log10(readings.estimate_error));
}

absl::StatusOr<AtNoise> DesignTestBed(const v1::Noise& noise, const Designer& designer) {
  const Request& request = designer.request;
  const v1::TestBed& bed = request.test_bed();
  ASSIGN_OR_RETURN(const Air air, ReadAir(bed, noise));
  ASSIGN_OR_RETURN(const int window,
                   WindowFor(air, IfSet(bed.has_window_taps(), bed.window_taps())));
  v1::DesignPrecoderRequest design;
  v1::Link& link = *design.mutable_link();
  WriteStack(Sound(air, window, request.seed()), /*single_matrix=*/false, *link.mutable_channel());
  *link.mutable_modulations() = bed.modulations();
  link.mutable_noise()->set_variance(1);
  link.set_power(Baseband::kAntennas);
  link.mutable_band()->set_grouping(bed.grouping());
  if (Designs(request)) link.mutable_band()->set_group_size(2);
  if (bed.has_group_size()) link.mutable_band()->set_group_size(bed.group_size());
  ASSIGN_OR_RETURN(const auto given, designer.Precoders(design));
  ASSIGN_OR_RETURN(PrecodedBand sounded, PrecodedBand::Of(link, given ? &*given : nullptr));
  if (sounded.precoders)
    Round(bed.has_word_bits() ? static_cast<int>(bed.word_bits()) : 16, *sounded.precoders);
  return [&bed, window, sounded = std::move(sounded)](
             const v1::Noise& at, const CodingOptions& coding,
             const Cancellation&) -> absl::StatusOr<Point> {
    ASSIGN_OR_RETURN(const Air own, ReadAir(bed, at));
    ASSIGN_OR_RETURN(Point point,
                     PointOf(SimulateTestBed(own, window, sounded.band, sounded.precoders, coding),
                             own.noise_variance()));
    point.write_readings = WriteTestBedReadings;
    return point;
  };
}

}  // namespace

Prepared PrepareLink(const Request& request, double max_work) {
  const auto check = [&](const v1::Noise& noise) {
    return PrecodedBand::Of(With(request.link(), noise), GivenPrecoders(request)).status();
  };
  return Prepare(request, max_work, {request.link().noise(), check, DesignLink});
}

Prepared PrepareUplink(const Request& request, double max_work) {
  const auto check = [&](const v1::Noise& noise) -> absl::Status {
    ASSIGN_OR_RETURN(const UplinkBand band, ReadUplink(With(request.multiple_access(), noise)));
    return CheckModulated(band.has_modulations());
  };
  return Prepare(request, max_work, {request.multiple_access().noise(), check, DesignUplink});
}

Prepared PrepareRelay(const Request& request, double max_work) {
  const auto check = [&](const v1::Noise& noise) -> absl::Status {
    ASSIGN_OR_RETURN(const RelayNetwork network,
                     ReadNetwork(With(request.relay().network(), noise)));
    ASSIGN_OR_RETURN(const RelayBlocks blocks, ReadRelayBlocks(request.relay()));
    RETURN_IF_ERROR(CheckRelayBlocks(blocks));
    if (!request.has_precoders())
      return CheckUnset(request, {"relay_index"}, "a design, which chooses the relay");
    if (!request.has_relay_index() && network.relays() > 1) {
      return BadInput("relay_index is not set; say which of the %d relays the precoder is for",
                      network.relays());
    }
    return CheckCount("relay_index", request.relay_index(), 0, network.relays() - 1);
  };
  return Prepare(request, max_work,
                 {NoiseOf(request, request.relay().network()), check, DesignRelay});
}

Prepared PrepareRelayNetwork(const Request& request, double max_work) {
  const auto check = [&](const v1::Noise& noise) -> absl::Status {
    RETURN_IF_ERROR(ReadNetwork(With(request.relay_network(), noise)).status());
    return CheckModulated(!request.relay_network().modulations().empty());
  };
  return Prepare(request, max_work,
                 {NoiseOf(request, request.relay_network()), check, DesignNetwork});
}

Prepared PrepareTestBed(const Request& request, double max_work) {
  const v1::TestBed& bed = request.test_bed();
  const auto check = [&](const v1::Noise& noise) -> absl::Status {
    RETURN_IF_ERROR(CheckCount("word_bits", IfSet(bed.has_word_bits(), bed.word_bits()), 2, 32));
    RETURN_IF_ERROR(CheckCount("group_size", IfSet(bed.has_group_size(), bed.group_size()), 1,
                               Observation::kMaxStreams / Baseband::kAntennas));
    RETURN_IF_ERROR(CheckModulated(!bed.modulations().empty()));
    if (request.has_precoders() && bed.grouping() == v1::GROUPING_STRENGTH) {
      return BadInput(
          "grouping by strength follows the sounding, so given precoders would not fit the groups");
    }
    return ReadAir(bed, noise).status();
  };
  return Prepare(request, max_work,
                 {bed.noise(), check, DesignTestBed, v1::CODE_WIMAX_3_4A, /*length=*/2040,
                  /*turbo_iterations=*/2});
}

}  // namespace precoder::server
