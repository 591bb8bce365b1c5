#include "core/model/channel_models.h"

#include <cmath>
#include <numbers>
#include <vector>

#include "absl/strings/escaping.h"
#include "core/linalg/random.h"
#include "core/model/decibels.h"
#include "core/model/limits.h"
#include "core/model/taps.h"
#include "core/runtime/checks.h"
#include "core/runtime/errors.h"
#include "core/runtime/status_macros.h"

namespace precoder {
namespace {

// A power delay profile, as its standard tabulates it.
struct DelayProfile {
  const char* name;
  // Whether delays are multiples of the RMS delay spread rather than nanoseconds.
  bool scalable;
  std::vector<double> delays;
  std::vector<double> powers_db;
};

const DelayProfile* FindProfile(const std::string& name) {
  static const auto* const profiles = new std::vector<DelayProfile>{
      {"epa", false, {0, 30, 70, 90, 110, 190, 410}, {0, -1, -2, -3, -8, -17.2, -20.8}},
      {"eva",
       false,
       {0, 30, 150, 310, 370, 710, 1090, 1730, 2510},
       {0, -1.5, -1.4, -3.6, -0.6, -9.1, -7, -12, -16.9}},
      {"etu",
       false,
       {0, 50, 120, 200, 230, 500, 1600, 2300, 5000},
       {-1, -1, -1, 0, 0, 0, -3, -5, -7}},
      {"tdl-a",
       true,
       {0,      0.3819, 0.4025, 0.5868, 0.461,  0.5375, 0.6708, 0.575,
        0.7618, 1.5375, 1.8978, 2.2242, 2.1718, 2.4942, 2.5119, 3.0582,
        4.081,  4.4579, 4.5695, 4.7966, 5.0066, 5.3043, 9.6586},
       {-13.4, 0,     -2.2,  -4,    -6,    -8.2,  -9.9,  -10.5, -7.5,  -15.9, -6.6, -16.7,
        -12.4, -15.2, -10.8, -11.3, -12.7, -16.2, -18.3, -18.9, -16.6, -19.9, -29.7}},
      {"tdl-b",
       true,
       {0,      0.1072, 0.2155, 0.2095, 0.287,  0.2986, 0.3752, 0.5055,
        0.3681, 0.3697, 0.57,   0.5283, 1.1021, 1.2756, 1.5474, 1.7842,
        2.0169, 2.8294, 3.0219, 3.6187, 4.1067, 4.279,  4.7834},
       {0,    -2.2, -4,   -3.2, -9.8, -1.2,  -3.4, -5.2,  -7.6,  -3,   -8.9, -9,
        -4.8, -5.7, -7.5, -1.9, -7.6, -12.2, -9.8, -11.4, -14.9, -9.2, -11.3}},
      {"tdl-c",
       true,
       {0,      0.2099, 0.2219, 0.2329, 0.2176, 0.6366, 0.6448, 0.656,
        0.6584, 0.7935, 0.8213, 0.9336, 1.2285, 1.3083, 2.1704, 2.7105,
        4.2589, 4.6003, 5.4902, 5.6077, 6.3065, 6.6374, 7.0427, 8.6523},
       {-4.4, -1.2, -3.5, -5.2,  -2.5,  0,     -2.2,  -3.9,  -7.4, -7.1,  -10.7, -11.1,
        -5.1, -6.8, -8.7, -13.2, -13.9, -13.9, -15.8, -17.1, -16,  -15.7, -21.6, -22.8}},
  };
  for (const DelayProfile& profile : *profiles) {
    if (name == profile.name) return &profile;
  }
  return nullptr;
}

absl::Status Check(const ChannelModel& model, const DelayProfile* profile) {
  if (profile == nullptr && model.profile != "rayleigh") {
    return BadInput(
        "the channel model \"%s\" is unknown; use rayleigh, epa, eva, etu, tdl-a, tdl-b or tdl-c",
        absl::CHexEscape(model.profile));
  }
  RETURN_IF_ERROR(CheckCount("rx", model.rx, 1, kMaxAntennas));
  RETURN_IF_ERROR(CheckCount("tx", model.tx, 1, kMaxAntennas));
  RETURN_IF_ERROR(CheckCount("the number of subcarriers", model.subcarriers, 1, kMaxSubcarriers));
  RETURN_IF_ERROR(CheckBetween("the rx correlation", model.rx_correlation, -1, 1));
  RETURN_IF_ERROR(CheckBetween("the tx correlation", model.tx_correlation, -1, 1));
  RETURN_IF_ERROR(CheckCount("the number of taps", model.taps.value_or(1), 1, model.subcarriers));
  RETURN_IF_ERROR(
      CheckBetween("the subcarrier spacing", model.subcarrier_spacing_hz.value_or(1), 1, 1e9));
  RETURN_IF_ERROR(CheckBetween("the delay spread", model.delay_spread_ns.value_or(0), 0, 1e9));
  if (model.taps && profile != nullptr) {
    return BadInput("%s has its own taps; only rayleigh takes a number", profile->name);
  }
  if (model.subcarrier_spacing_hz && profile == nullptr) {
    return BadInput("rayleigh takes no subcarrier spacing; only the 3GPP models do");
  }
  if (model.delay_spread_ns && (profile == nullptr || !profile->scalable)) {
    return BadInput("%s takes no delay spread; only the TDL models do", model.profile);
  }
  return CheckEntries("the channel", int64_t{model.subcarriers} * model.rx * model.tx,
                      "Draw fewer subcarriers");
}

// An AR(1) recursion gives independent rows the correlation rho^|i - j|.
void CorrelateRows(Matrix& draws, double rho) {
  for (int row = 1; row < draws.rows(); ++row) {
    draws.row(row) = rho * draws.row(row - 1) + std::sqrt(1 - rho * rho) * draws.row(row);
  }
}

MatrixStack DrawFades(const ChannelModel& model, int count, double amplitude) {
  Random random(model.seed);
  MatrixStack fades(count, model.rx, model.tx);
  for (int index = 0; index < count; ++index) {
    Matrix fade = random.Gaussian(model.tx, model.rx);
    CorrelateRows(fade, model.tx_correlation);
    fade.transposeInPlace();
    CorrelateRows(fade, model.rx_correlation);
    fades[index] = amplitude * fade;
  }
  return fades;
}

// The delays are not whole samples, so each path's phase ramp is added directly, with no FFT.
MatrixStack DrawPaths(const ChannelModel& model, const DelayProfile& profile) {
  const int paths = static_cast<int>(profile.delays.size());
  double total_power = 0;
  for (const double power_db : profile.powers_db) total_power += FromDb(power_db);
  const MatrixStack fades = DrawFades(model, paths, 1 / std::sqrt(total_power));

  const double seconds = 1e-9 * (profile.scalable ? model.delay_spread_ns.value_or(300) : 1);
  const double ramp = -2 * std::numbers::pi * model.subcarrier_spacing_hz.value_or(15e3) * seconds;
  MatrixStack band(model.subcarriers, model.rx, model.tx);
  for (int path = 0; path < paths; ++path) {
    const double amplitude = AmplitudeFromDb(profile.powers_db[path]);
    for (int k = 0; k < model.subcarriers; ++k) {
      band[k] += std::polar(amplitude, ramp * profile.delays[path] * k) * fades[path];
    }
  }
  return band;
}

}  // namespace

absl::StatusOr<MatrixStack> DrawChannel(const ChannelModel& model) {
  const DelayProfile* profile = FindProfile(model.profile);
  RETURN_IF_ERROR(Check(model, profile));
  if (profile != nullptr) return DrawPaths(model, *profile);
  if (!model.taps) return DrawFades(model, model.subcarriers, 1);
  return FrequencyResponse(DrawFades(model, *model.taps, 1 / std::sqrt(*model.taps)),
                           model.subcarriers);
}

// A sum of independent channels, each turning at the Doppler shift of one angle of arrival. Evenly
// spaced angles make the correlation a Gauss-Chebyshev quadrature of J0's integral.
absl::StatusOr<MatrixStack> DrawSnapshots(const ChannelModel& model, const Motion& motion) {
  constexpr int kAngles = 64;
  RETURN_IF_ERROR(Check(model, FindProfile(model.profile)));
  RETURN_IF_ERROR(CheckCount("the number of snapshots", motion.snapshots, 1, kMaxSubcarriers));
  RETURN_IF_ERROR(CheckBetween("the Doppler shift", motion.doppler_hz, 0, 1e9));
  RETURN_IF_ERROR(CheckBetween("the interval", motion.interval_ms, 0, 1e9));
  const int each = model.subcarriers * model.rx * model.tx;
  RETURN_IF_ERROR(CheckEntries("the channel", int64_t{motion.snapshots} * each,
                               "Draw fewer snapshots or subcarriers"));

  MatrixStack snapshots(motion.snapshots * model.subcarriers, model.rx, model.tx);
  auto columns = Matrix::Map(snapshots.entries().data(), each, motion.snapshots);
  Random seeds(model.seed);
  ChannelModel arrival = model;
  for (int angle = 0; angle < kAngles; ++angle) {
    arrival.seed = seeds.Bits();
    ASSIGN_OR_RETURN(const MatrixStack channel, DrawChannel(arrival));
    const double shift = motion.doppler_hz * std::cos(std::numbers::pi * (angle + 0.5) / kAngles);
    const double step = 2 * std::numbers::pi * shift * motion.interval_ms / 1000;
    for (int snapshot = 0; snapshot < motion.snapshots; ++snapshot) {
      columns.col(snapshot) += std::polar(1 / std::sqrt(kAngles), step * snapshot) *
                               Eigen::VectorXcd::Map(channel.entries().data(), each);
    }
  }
  return snapshots;
}

}  // namespace precoder
