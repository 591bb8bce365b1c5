#include "core/model/antenna_limits.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

namespace precoder {
namespace {

// An antenna this close to its limit is put on it. Otherwise each step's second-order drift would
// take it off, and its gradient would jump.
constexpr double kAtLimit = 0.998;
// A row with less power is rounding error, and has no direction to scale.
constexpr double kSilent = 1e-24;

std::span<double> SpanOf(RealVector& vector) {
  return {vector.data(), vector.data() + vector.size()};
}

}  // namespace

AntennaLimits::AntennaLimits(std::vector<double> each)
    : each_(std::move(each)),
      all_bind_(!only_total() && std::reduce(each_.begin(), each_.end()) < 1 + 1e-9) {}

double AntennaLimits::Load(const Matrix& precoder) const {
  double load = precoder.squaredNorm();
  for (int antenna = 0; antenna < std::ssize(each_); ++antenna) {
    const double power = precoder.row(antenna).squaredNorm();
    if (power > 0) load = std::max(load, power / each_[antenna]);
  }
  return load;
}

Matrix AntennaLimits::ScaleByHottest(Matrix precoder) const {
  for (int antenna = 0; antenna < precoder.rows(); ++antenna) {
    if (IsOff(antenna)) precoder.row(antenna).setZero();
  }
  if (const double load = Load(precoder); load > 0) precoder /= std::sqrt(load);
  return precoder;
}

Matrix AntennaLimits::ScaleRows(const Matrix& precoder) const {
  RealVector scales = precoder.rowwise().squaredNorm();
  PowersToScales(SpanOf(scales));
  // Rows that were put on their limits from just below may have taken the sum past its own.
  return ScaleByHottest(scales.asDiagonal() * precoder);
}

// The powers become min(c p_t, limit). Each round finds the c that spends the total with the rows
// that are clipped so far, which can only rise.
void AntennaLimits::PowersToScales(std::span<double> powers) const {
  double common = all_bind_ ? INFINITY : 0;
  for (int clipped = -1, before = -2; !all_bind_ && clipped > before;) {
    double left = 1;
    double unclipped = 0;
    before = std::exchange(clipped, 0);
    for (size_t t = 0; t < powers.size(); ++t) {
      if (powers[t] < kSilent) continue;
      const bool clips = common * powers[t] >= kAtLimit * LimitOf(t);
      clips ? left -= LimitOf(t) : unclipped += powers[t];
      clipped += clips;
    }
    if (unclipped > 0 && left > 0) common = std::max(common, left / unclipped);
  }
  for (size_t t = 0; t < powers.size(); ++t) {
    if (powers[t] < kSilent) {
      powers[t] = 0;
      continue;
    }
    const double to_limit = LimitOf(t) / powers[t];
    powers[t] = std::sqrt(common >= kAtLimit * to_limit ? to_limit : common);
  }
}

// The free rows share the total's multiplier. A row at its limit has its own, unless that would be
// the lower: then it is better off giving up power, and is free too.
void AntennaLimits::PushesToMultipliers(std::span<const double> powers,
                                        std::span<double> pushes) const {
  double shared = -INFINITY;
  const auto is_free = [&](size_t t) {
    return !all_bind_ && (powers[t] < kAtLimit * LimitOf(t) || pushes[t] <= shared * powers[t]);
  };
  for (int round = 0; round < 3 && !all_bind_; ++round) {
    double push = 0;
    double power = 0;
    for (size_t t = 0; t < powers.size(); ++t) {
      push += is_free(t) ? pushes[t] : 0;
      power += is_free(t) ? powers[t] : 0;
    }
    shared = power > 0 ? push / power : 0;
  }
  for (size_t t = 0; t < powers.size(); ++t)
    pushes[t] = is_free(t) ? shared : pushes[t] / std::max(powers[t], kSilent);
}

Matrix AntennaLimits::Tangent(const Matrix& point, const Matrix& gradient) const {
  RealVector powers = point.rowwise().squaredNorm();
  RealVector multipliers = point.conjugate().cwiseProduct(gradient).real().rowwise().sum();
  PushesToMultipliers(SpanOf(powers), SpanOf(multipliers));
  Matrix along = gradient - multipliers.asDiagonal() * point;
  for (int antenna = 0; antenna < along.rows(); ++antenna) {
    if (IsOff(antenna)) along.row(antenna).setZero();
  }
  return along;
}

}  // namespace precoder
