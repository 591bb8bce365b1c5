// The Type I single-panel codebook of 3GPP TS 38.214, 5.2.2.2.1, in mode 1.
//
// A panel has N1 by N2 antennas of each of two polarisations. W1 = blockdiag(B, B) holds up to four
// orthogonal beams of an oversampled two-dimensional DFT, and W2 gives each layer one of them, with
// a phase between the polarisations.

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "core/model/codebooks/codebook.h"
#include "core/runtime/errors.h"
#include "core/runtime/status_macros.h"

namespace precoder {
namespace {

constexpr int kMostLayers = 8;

struct Panel {
  int ports() const { return 2 * n1 * n2; }
  // N O: the beams along each side, with its oversampling.
  int beams1() const { return n1 > 1 ? 4 * n1 : 1; }
  int beams2() const { return n2 > 1 ? 4 * n2 : 1; }

  int n1;
  int n2;
};
// Table 5.2.2.2.1-2, after the two ports of table 5.2.2.2.1-1.
constexpr Panel kPanels[] = {{1, 1}, {2, 1}, {2, 2}, {4, 1},  {3, 2}, {6, 1}, {4, 2},
                             {8, 1}, {4, 3}, {6, 2}, {12, 1}, {4, 4}, {8, 2}, {16, 1}};

absl::StatusOr<Panel> FindPanel(int ports, std::span<const int64_t> given) {
  std::vector<Panel> fitting;
  std::ranges::copy_if(kPanels, std::back_inserter(fitting),
                       [&](Panel panel) { return panel.ports() == ports; });
  const auto list = [](std::span<const Panel> panels) {
    return absl::StrJoin(panels, "; ", [](std::string* text, Panel panel) {
      absl::StrAppend(text, panel.n1, ",", panel.n2);
    });
  };
  if (fitting.empty()) {
    return BadInput(
        "no panel of nr-type1 has %d transmit antennas. N1,N2 has 2 N1 N2, and the panels are %s",
        ports, list(kPanels));
  }
  if (given.empty() && fitting.size() == 1) return fitting[0];
  for (const Panel panel : fitting) {
    if (given.size() == 2 && given[0] == panel.n1 && given[1] == panel.n2) return panel;
  }
  return BadInput("codebook.panel is %s; for %d transmit antennas it must be one of: %s",
                  given.empty()
                      ? "missing"
                      : absl::StrJoin(given.first(std::min<size_t>(given.size(), 4)), ","),
                  ports, list(fitting));
}

// From the first beam, in orthogonal beams along each side.
struct Offset {
  int k1;
  int k2;
};

// For each i13, the offsets of W1's beams: tables 5.2.2.2.1-3, -4 and -9 to -12.
std::vector<std::vector<Offset>> BeamOffsets(Panel panel, int layers) {
  using Offsets = std::vector<Offset>;
  const bool is_line = panel.n2 == 1;
  if (layers == 1 || panel.n1 == 1) return {Offsets{{0, 0}}};
  if (layers > 6) {
    return {is_line ? Offsets{{0, 0}, {1, 0}, {2, 0}, {3, 0}}
                    : Offsets{{0, 0}, {1, 0}, {0, 1}, {1, 1}}};
  }
  if (layers > 4) return {Offsets{{0, 0}, {1, 0}, is_line ? Offset{2, 0} : Offset{1, 1}}};

  Offsets seconds;
  if (is_line) {
    for (int k1 = layers == 2 ? 0 : 1; k1 < panel.n1; ++k1) seconds.push_back({k1, 0});
  } else if (layers == 2) {
    seconds = {{0, 0}, {1, 0}, {0, 1}, panel.n1 == panel.n2 ? Offset{1, 1} : Offset{2, 0}};
  } else {
    seconds = {{1, 0}, {0, 1}, {1, 1}};
    if (panel.n1 > 2) seconds.push_back({2, 0});
  }
  std::vector<Offsets> all;
  for (size_t i13 = 0; i13 < std::min<size_t>(seconds.size(), 4); ++i13)
    all.push_back({{0, 0}, seconds[i13]});
  return all;
}

// v_{l,m}.
Eigen::VectorXcd Beam(Panel panel, int l, int m) {
  const auto phasor = [](int steps, int period) {
    return std::polar(1.0, 2 * std::numbers::pi * (steps % period) / period);
  };
  Eigen::VectorXcd beam(panel.n1 * panel.n2);
  for (int row = 0; row < panel.n2; ++row) beam[row] = phasor(m * row, panel.beams2());
  for (int column = 1; column < panel.n1; ++column)
    beam.segment(column * panel.n2, panel.n2) =
        phasor(l * column, panel.beams1()) * beam.head(panel.n2);
  return beam;
}

Matrix OnBothPolarisations(const Matrix& beams) {
  Matrix both = Matrix::Zero(2 * beams.rows(), 2 * beams.cols());
  both.topLeftCorner(beams.rows(), beams.cols()) = beams;
  both.bottomRightCorner(beams.rows(), beams.cols()) = beams;
  return both;
}

std::vector<Codebook::Stage> WholePanelBeams(Panel panel, int layers,
                                             const std::vector<bool>& allowed) {
  // Where four beams fill a side, the standard leaves out the half that would repeat the other.
  const int first_beams = panel.beams1() / (layers > 6 && panel.n1 == 4 && panel.n2 == 1 ? 2 : 1);
  const int second_beams = panel.beams2() / (layers > 6 && panel.n1 > 2 && panel.n2 == 2 ? 2 : 1);
  const std::vector<std::vector<Offset>> offsets = BeamOffsets(panel, layers);
  std::vector<Codebook::Stage> stages;
  for (int i11 = 0; i11 < first_beams; ++i11) {
    for (int i12 = 0; i12 < second_beams; ++i12) {
      for (int i13 = 0; i13 < std::ssize(offsets); ++i13) {
        Matrix beams(panel.n1 * panel.n2, offsets[i13].size());
        bool is_allowed = true;
        for (int column = 0; const auto [k1, k2] : offsets[i13]) {
          const int l = (i11 + 4 * k1) % panel.beams1();
          const int m = (i12 + 4 * k2) % panel.beams2();
          is_allowed &= allowed[panel.beams2() * l + m];
          beams.col(column++) = Beam(panel, l, m);
        }
        if (is_allowed) stages.push_back({OnBothPolarisations(beams), {i11, i12, i13}});
      }
    }
  }
  return stages;
}

// From 16 ports, 3 or 4 layers send one wider beam from each half of the panel, with the phase
// theta between the halves, and with its opposite. That beam covers three of the whole panel's.
std::vector<Codebook::Stage> HalfPanelBeams(Panel panel, const std::vector<bool>& allowed) {
  const Panel half{panel.n1 / 2, panel.n2};
  std::vector<Codebook::Stage> stages;
  for (int l = 0; l < half.beams1(); ++l) {
    for (int m = 0; m < half.beams2(); ++m) {
      const auto allows = [&](int covered) {
        return allowed[panel.beams2() * ((covered + panel.beams1()) % panel.beams1()) + m];
      };
      if (!allows(2 * l - 1) || !allows(2 * l) || !allows(2 * l + 1)) continue;
      const Eigen::VectorXcd beam = Beam(half, l, m);
      for (int p = 0; p < 4; ++p) {
        const Complex theta = std::polar(1.0, std::numbers::pi * p / 4);
        Matrix beams(2 * beam.size(), 2);
        beams << beam, beam, theta * beam, -theta * beam;
        stages.push_back({OnBothPolarisations(beams), {l, m, p}});
      }
    }
  }
  return stages;
}

// W2 for this i2: tables 5.2.2.2.1-5 to -12.
Matrix CoPhasing(Panel panel, int layers, int i2) {
  // For each layer, its beam and its weight on the second polarisation. That is + or - for 1 or -1,
  // and p or m for plus or minus phi.
  constexpr const char* kLayers[kMostLayers] = {"0p",
                                                "0p 1m",
                                                "0p 1p 0m",
                                                "0p 1p 0m 1m",
                                                "0p 0m 1+ 1- 2+",
                                                "0p 0m 1p 1m 2+ 2-",
                                                "0p 0m 1p 2+ 2- 3+ 3-",
                                                "0p 0m 1p 1m 2+ 2- 3+ 3-"};
  constexpr Complex kPhis[] = {1, {0, 1}, -1, {0, -1}};
  const Complex weights[] = {1, -1, kPhis[i2], -kPhis[i2]};
  const int beams = static_cast<int>(BeamOffsets(panel, layers)[0].size());
  Matrix phasing = Matrix::Zero(2 * beams, layers);
  for (int layer = 0; layer < layers; ++layer) {
    const char* entry = kLayers[layers - 1] + 3 * layer;
    // Two ports have only one beam.
    const int beam = (entry[0] - '0') % beams;
    phasing(beam, layer) = 1;
    phasing(beams + beam, layer) = weights[absl::string_view("+-pm").find(entry[1])];
  }
  return phasing / std::sqrt(layers * panel.ports());
}

}  // namespace

absl::StatusOr<Codebook> NrTypeOneCodebook(int ports, int layers, std::span<const int64_t> panel,
                                           const std::string& restriction) {
  ASSIGN_OR_RETURN(const Panel shape, FindPanel(ports, panel));
  if (layers > std::min(ports, kMostLayers)) {
    return BadInput("streams is %d; with %d transmit antennas nr-type1 takes from 1 to %d", layers,
                    ports, std::min(ports, kMostLayers));
  }
  // Two ports have a bit for each codeword instead: four of one layer, and then two of two.
  const bool has_two_ports = ports == 2;
  ASSIGN_OR_RETURN(
      const std::vector<bool> allowed,
      ParseRestriction(restriction, has_two_ports ? 6 : shape.beams1() * shape.beams2()));
  Codebook codebook;
  codebook.wideband =
      ports >= 16 && (layers == 3 || layers == 4)
          ? HalfPanelBeams(shape, allowed)
          : WholePanelBeams(shape, layers, has_two_ports ? std::vector{true} : allowed);
  for (int i2 = 0; i2 < (layers == 1 ? 4 : 2); ++i2) {
    if (!has_two_ports || allowed[4 * (layers - 1) + i2])
      codebook.subband.push_back({CoPhasing(shape, layers, i2), {i2}});
  }
  return CheckSomeAllowed(std::move(codebook));
}

}  // namespace precoder
