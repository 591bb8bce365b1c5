// The closed-form precoders that ignore the constellation (Zheng, Wang, Zeng and Xiao, section 2),
// for y = H G x + n with N streams and the power P.
//
// H = U diag(s) V^H is the channel's SVD at unit noise, and V_H (antennas by N) holds the N
// strongest columns of V. Each G is antennas by N, with tr(G G^H) = P.

#include <cmath>

#include "core/design/methods.h"
#include "core/design/published/diversity.h"
#include "core/linalg/modes.h"
#include "core/power/water_filling.h"

namespace precoder {
namespace {

// G = sqrt(P / N) I.
Matrix Unprecoded(const Link& link) { return link.NoPrecoder(); }

// Channel diagonalisation (eq. 4): G = sqrt(P / N) V_H.
Matrix Diagonalize(const Link& link) {
  return FindModes(link.subcarriers, link.streams).vectors * std::sqrt(link.power / link.streams);
}

// Water-filling (eq. 7), which reaches capacity with Gaussian symbols: G = V_H diag(p)^(1/2), where
// p_i = max(0, mu - 1 / s_i^2) and the water level mu makes them add up to P.
Matrix WaterFillModes(const Link& link) {
  const Modes modes = FindModes(link.subcarriers, link.streams);
  return modes.vectors * WaterFill(modes.gains, link.power).cwiseSqrt().asDiagonal();
}

// Maximum diversity (eqs. 8 to 10): G = sqrt(P / N) V_H V_MD, where V_MD = DiversityMatrix(N, 1/2)
// spreads every stream over all N modes.
Matrix MaximizeDiversity(const Link& link) {
  return Diagonalize(link) * DiversityMatrix(link.streams, 0.5);
}

template <Matrix (*kFormula)(const Link&)>
absl::StatusOr<Design> ClosedForm(const Link& link, const DesignOptions&, const DesignContext&) {
  return Design{.precoder = kFormula(link)};
}

int OneStream(const Link&, const DesignOptions&) { return 1; }
int OneSubcarrier(const Link& link, const DesignOptions&) {
  return link.streams / link.subcarriers.count();
}

}  // namespace

const MethodInfo kNoneMethod = {
    .design = ClosedForm<Unprecoded>, .coupled_streams = OneSubcarrier, .needs_modulation = false};
const MethodInfo kDiagonalizeMethod = {
    .design = ClosedForm<Diagonalize>, .coupled_streams = OneStream, .needs_modulation = false};
const MethodInfo kWaterFillingMethod = {
    .design = ClosedForm<WaterFillModes>, .coupled_streams = OneStream, .needs_modulation = false};
const MethodInfo kMaxDiversityMethod = {.design = ClosedForm<MaximizeDiversity>,
                                        .needs_modulation = false};

}  // namespace precoder
