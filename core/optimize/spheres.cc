#include "core/optimize/spheres.h"

namespace precoder {

Manifold Spheres(const std::vector<int>& widths) {
  const auto project = [widths](Eigen::MatrixXcd point) {
    int first = 0;
    for (const int width : widths) {
      auto run = point.middleCols(first, width);
      if (run.squaredNorm() < 1e-280) run.setIdentity();
      run *= 1 / run.norm();
      first += width;
    }
    return point;
  };
  const auto tangent = [widths](const Eigen::MatrixXcd& point, Eigen::MatrixXcd gradient) {
    int first = 0;
    for (const int width : widths) {
      const auto run = point.middleCols(first, width);
      auto slope = gradient.middleCols(first, width);
      slope -= run.conjugate().cwiseProduct(slope).real().sum() * run;
      first += width;
    }
    return gradient;
  };
  return {project, tangent};
}

}  // namespace precoder
