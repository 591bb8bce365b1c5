#include "core/information/mu_mimo_rates.h"

#include <cmath>
#include <numbers>

#include "core/information/estimators/linear_receiver.h"
#include "core/linalg/decompositions.h"
#include "core/runtime/pool.h"

namespace precoder {
namespace {

double NoiseWithLeakage(const MuMimoBand::User& user, const Matrix& precoder) {
  if (user.leakage == 0) return 1;
  const auto after = precoder.cols() - user.first_stream - user.streams;
  return 1 + user.leakage * (precoder.leftCols(user.first_stream).squaredNorm() +
                             precoder.rightCols(after).squaredNorm());
}

}  // namespace

RealVector MuMimoSinrs(const MuMimoBand& downlink, int subcarrier, const Matrix& precoder) {
  const Matrix all = Matrix(downlink.band().subcarriers()[subcarrier]) * precoder;
  RealVector sinrs(downlink.streams());
  for (int row = 0; const MuMimoBand::User& user : downlink.users()) {
    Matrix others = all.middleRows(row, user.antennas) *
                    (user.amplitude / std::sqrt(NoiseWithLeakage(user, precoder)));
    const Matrix own = others.middleCols(user.first_stream, user.streams);
    others.middleCols(user.first_stream, user.streams).setZero();
    if (user.antennas == 1) {
      sinrs[user.first_stream] = own.squaredNorm() / (1 + others.squaredNorm());
    } else {
      sinrs.segment(user.first_stream, user.streams) = MmseSinrs(Whitener(others) * own);
    }
    row += downlink.rx();
  }
  return sinrs;
}

absl::StatusOr<MuMimoRates> MuMimoRates::Create(const MuMimoBand& downlink,
                                                const Cancellation& cancellation) {
  MuMimoRates rates(downlink, cancellation);
  for (const Constellation& constellation : downlink.modulations()) {
    RETURN_IF_ERROR(ScalarCurve::Prepare(constellation, /*bitwise=*/true, cancellation));
    rates.curves_.push_back(ScalarCurve::For(constellation, /*bitwise=*/true));
  }
  return rates;
}

absl::StatusOr<RealVector> MuMimoRates::OnSubband(int subband, const Matrix& precoder) const {
  RealVector bits = RealVector::Zero(downlink_->user_count());
  const std::span<const int> members = downlink_->subbands()[subband];
  for (const int k : members) {
    RETURN_IF_ERROR(cancellation_->status());
    const RealVector sinrs = MuMimoSinrs(*downlink_, k, precoder);
    for (int stream = 0; stream < sinrs.size(); ++stream) {
      if (precoder.col(stream).isZero(0)) continue;
      const int user = downlink_->OwnerOf(stream);
      bits[user] += curves_.empty() ? std::log1p(sinrs[stream]) * std::numbers::log2e
                                    : curves_[user]->BitsAt(std::max(sinrs[stream], 1e-300));
    }
  }
  return RealVector(bits / members.size());
}

absl::StatusOr<Eigen::MatrixXd> MuMimoRates::OnBand(const MatrixStack& precoders) const {
  Eigen::MatrixXd rates(downlink_->subbands().count(), downlink_->user_count());
  const auto measure = [&](int k) -> absl::Status {
    const Matrix precoder = precoders[k % precoders.count()] / downlink_->band().precoder_scale();
    ASSIGN_OR_RETURN(rates.row(k), OnSubband(k, precoder));
    return absl::OkStatus();
  };
  RETURN_IF_ERROR(TryParallelFor(downlink_->subbands().count(), *cancellation_, measure));
  return rates;
}

RealVector MeanOverSubbands(const Groups& subbands, const Eigen::MatrixXd& rates) {
  RealVector sum = RealVector::Zero(rates.cols());
  for (int k = 0; k < subbands.count(); ++k) sum += rates.row(k) * subbands[k].size();
  return sum / subbands.subcarriers().size();
}

double MuMimoRatesWork(const MuMimoBand& downlink) {
  const double rx = downlink.rx();
  const double each_user =
      (rx > 1 ? 3 : 0.2) * kSetupWork + rx * downlink.streams() * (2.0 * downlink.tx() + 10 * rx);
  return each_user * downlink.user_count() * downlink.subbands().subcarriers().size();
}

}  // namespace precoder
