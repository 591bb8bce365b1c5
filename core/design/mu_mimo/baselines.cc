#include "core/design/mu_mimo/baselines.h"

#include <algorithm>
#include <cmath>

#include "core/linalg/decompositions.h"
#include "core/linalg/modes.h"
#include "core/runtime/errors.h"
#include "core/runtime/status_macros.h"

namespace precoder {
namespace {

constexpr int kAveragedSubcarriers = 8;
// Of an amplitude: what is left of a channel at 140 dB below it is rounding error.
constexpr double kRoundingResidue = 1e-7;

void ClearOffAntennas(const MuMimoBand& downlink, MatrixStack& stack) {
  for (int antenna = 0; antenna < downlink.tx(); ++antenna) {
    if (!downlink.band().antenna_limits().IsOff(antenna)) continue;
    for (int k = 0; k < stack.count(); ++k) stack[k].col(antenna).setZero();
  }
}

// `count` rows that stand for a user's channel, on each subband of the batch.
MatrixStack RowsOfUser(const MuMimoBand& downlink, GroupBatch batch, int user, int count) {
  const int antennas = downlink.users()[user].antennas;
  const int members = std::min<int>(downlink.subbands()[batch.begin].size(), kAveragedSubcarriers);
  auto stacks = MatrixStack::Uninitialized(batch.size(), members * antennas, downlink.tx());
  for (int lane = 0; lane < batch.size(); ++lane) {
    for (int index = 0; index < members; ++index) {
      const int k = EvenSample(downlink.subbands()[batch.begin + lane], index, members);
      stacks[lane].middleRows(index * antennas, antennas) =
          downlink.Channel(k, user).topRows(antennas) * (1 / std::sqrt(members));
    }
  }
  ClearOffAntennas(downlink, stacks);
  if (stacks.rows() == count) return stacks;

  ModeStack decomposed;
  decomposed.Decompose(stacks, count);
  auto rows = MatrixStack::Uninitialized(batch.size(), count, downlink.tx());
  Modes modes;
  for (int lane = 0; lane < batch.size(); ++lane) {
    decomposed.Gather(lane, 1, count, modes);
    rows[lane] = modes.gains.asDiagonal() * modes.vectors.adjoint();
  }
  return rows;
}

std::string OnSubband(const MuMimoBand& downlink, int subband) {
  if (downlink.band().single_matrix()) return "";
  if (downlink.band().has_subbands()) return absl::StrFormat(" on subband %d", subband);
  return absl::StrFormat(" on subcarrier %d", downlink.subbands()[subband][0]);
}

Matrix AtEqualPowers(Matrix beams) {
  for (auto beam : beams.colwise()) {
    if (const double norm = beam.stableNorm(); norm > 0) beam /= norm * std::sqrt(beams.cols());
  }
  return beams;
}

// With Z^H = Q R, the pseudo-inverse is Z^H R^-1 R^-H.
absl::StatusOr<Matrix> ZeroForce(const MuMimoBand& downlink, int subband, const Matrix& rows) {
  const Matrix columns = AtEqualPowers(rows.adjoint()) * std::sqrt(rows.rows());
  Matrix overwritten = columns;
  Matrix triangle;
  Triangularize(overwritten, triangle);
  for (int stream = 0; stream < columns.cols(); ++stream) {
    if (std::abs(triangle(stream, stream)) > kRoundingResidue) continue;
    return BadInput("zf cannot serve user %d%s: its channel %s. Use rzf or auto",
                    downlink.OwnerOf(stream), OnSubband(downlink, subband),
                    columns.col(stream).isZero(0)
                        ? "has fewer modes than it has streams"
                        : "depends linearly on those of the streams before it");
  }
  const Matrix inverse = InvertTriangle(triangle);
  return Matrix(Matrix(columns * inverse) * inverse.adjoint());
}

Matrix ZeroForceRegularized(const Matrix& rows) {
  const Matrix columns = rows.adjoint() / std::sqrt(rows.rows());
  const Matrix inverse = RegularizedInverse(columns);
  return Matrix(columns * inverse) * inverse.adjoint();
}

// Adds to an orthonormal basis what it lacks of each row, by Gram-Schmidt applied twice.
void ExtendBasis(const Matrix& rows, Matrix& basis, int& size) {
  for (const auto& row : rows.rowwise()) {
    if (row.isZero(0) || size == basis.cols()) continue;
    Matrix rest = row.adjoint() / row.stableNorm();
    for (int pass = 0; pass < 2; ++pass) {
      for (int k = 0; k < size; ++k) rest -= basis.col(k).dot(rest.col(0)) * basis.col(k);
    }
    if (rest.norm() > kRoundingResidue) basis.col(size++) = rest.normalized();
  }
}

absl::StatusOr<Matrix> BlockDiagonalize(const MuMimoBand& downlink, int subband) {
  std::vector<Matrix> channels;
  for (int u = 0; u < downlink.user_count(); ++u) {
    channels.emplace_back(
        RowsOfUser(downlink, {subband, subband + 1}, u, downlink.users()[u].antennas)[0]);
  }
  Matrix beams(downlink.tx(), downlink.streams());
  Matrix basis(downlink.tx(), std::min(downlink.tx(), downlink.band().rx()));
  // The users before u are the same for all later ones.
  for (int u = 0, before = 0; u < downlink.user_count(); ++u) {
    const MuMimoBand::User& user = downlink.users()[u];
    int size = before;
    for (int other = u + 1; other < downlink.user_count(); ++other)
      ExtendBasis(channels[other], basis, size);
    const Matrix taken = basis.leftCols(size);
    const Matrix free = channels[u] - Matrix(channels[u] * taken) * taken.adjoint();
    const int wanted = std::min(user.streams, downlink.tx());
    const Modes modes = FindModes(free, wanted);
    const auto left = (modes.gains.array() > kRoundingResidue * channels[u].stableNorm()).count();
    if (left < user.streams) {
      return BadInput(
          "bd cannot serve user %d%s: outside the other users' channels, its own has room for %d "
          "of "
          "its %d streams. Use rzf or auto",
          u, OnSubband(downlink, subband), left, user.streams);
    }
    beams.middleCols(user.first_stream, user.streams) = modes.vectors;
    ExtendBasis(channels[u], basis, before);
  }
  return beams;
}

}  // namespace

bool HasRowForEachAntenna(const MuMimoBand& downlink, GroupBatch batch) {
  return downlink.subbands()[batch.begin].size() == 1 && downlink.streams() == downlink.band().rx();
}

MatrixStack StreamRows(const MuMimoBand& downlink, GroupBatch batch) {
  auto rows = MatrixStack::Uninitialized(batch.size(), downlink.streams(), downlink.tx());
  for (int u = 0; u < downlink.user_count(); ++u) {
    const MuMimoBand::User& user = downlink.users()[u];
    const MatrixStack own = RowsOfUser(downlink, batch, u, user.streams);
    for (int lane = 0; lane < batch.size(); ++lane)
      rows[lane].middleRows(user.first_stream, user.streams) = own[lane];
  }
  return rows;
}

absl::Status CheckServes(Method method, const MuMimoBand& downlink) {
  const bool nulls = method == Method::kZf || method == Method::kBd;
  const int antennas = downlink.band().live_antennas();
  if (!nulls || downlink.streams() <= antennas) return absl::OkStatus();
  return BadInput(
      "%s cannot serve user %d: the users have %d streams, and %d transmit antennas are on. Use "
      "rzf or auto, or fewer streams",
      NameOf(method), downlink.OwnerOf(antennas), downlink.streams(), antennas);
}

absl::StatusOr<Matrix> DesignInClosedForm(Method method, const MuMimoBand& downlink, int subband) {
  if (method == Method::kBd) {
    ASSIGN_OR_RETURN(Matrix beams, BlockDiagonalize(downlink, subband));
    return AtEqualPowers(std::move(beams));
  }
  const Matrix rows = StreamRows(downlink, {subband, subband + 1})[0];
  if (method == Method::kMatchedFilter) return AtEqualPowers(rows.adjoint());
  if (method == Method::kRzf) return AtEqualPowers(ZeroForceRegularized(rows));
  ASSIGN_OR_RETURN(Matrix beams, ZeroForce(downlink, subband, rows));
  return AtEqualPowers(std::move(beams));
}

double ClosedFormWork(Method method, const MuMimoBand& downlink) {
  const double stacked =
      downlink.rx() * std::min<double>(downlink.subbands()[0].size(), kAveragedSubcarriers);
  const double modes = kSetupWork + 10 * stacked * stacked * downlink.tx();
  const double rows = method == Method::kBd ? downlink.band().rx() : downlink.streams();
  const double inverse = 4 * kSetupWork + 5 * rows * rows * downlink.tx();
  return downlink.user_count() * modes +
         inverse * (method == Method::kBd ? downlink.user_count() : 1);
}

}  // namespace precoder
