#include "core/design/align_phases.h"

#include <algorithm>
#include <map>
#include <utility>

#include "core/linalg/modes.h"
#include "core/runtime/status_macros.h"

namespace precoder {

absl::Status AlignPhases(const Band& band, MatrixStack& precoders,
                         const Cancellation& cancellation) {
  std::map<int, std::pair<int, int>> group_and_place;
  for (int group = 0; group < band.groups().count(); ++group) {
    int place = 0;
    for (const int subcarrier : band.groups()[group])
      group_and_place[subcarrier] = {group, place++};
  }
  // The modes that a design can use.
  const int modes = std::min(band.tx(), std::max(band.rx(), band.streams()));
  Matrix previous;
  for (const auto& [subcarrier, where] : group_and_place) {
    RETURN_IF_ERROR(cancellation.status());
    const Matrix vectors = FindModes(Matrix(band.subcarriers()[subcarrier]), modes).vectors;
    Matrix aligned = vectors;
    for (int mode = 0; mode < previous.cols(); ++mode) {
      aligned.col(mode) *= std::polar(1.0, std::arg(vectors.col(mode).dot(previous.col(mode))));
    }
    auto precoder = precoders[where.first];
    auto rows = precoder.middleRows(where.second * band.tx(), band.tx());
    const Matrix on_modes = vectors.adjoint() * Matrix(rows);
    rows += Matrix(Matrix(aligned - vectors) * on_modes);
    previous = std::move(aligned);
  }
  return absl::OkStatus();
}

}  // namespace precoder
