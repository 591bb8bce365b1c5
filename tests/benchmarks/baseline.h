#ifndef PRECODER_TESTS_BENCHMARKS_BASELINE_H_
#define PRECODER_TESTS_BENCHMARKS_BASELINE_H_

// What the benchmarks are compared with: the textbook methods, written with ordinary care, on one
// core.

#include <span>
#include <vector>

#include "core/linalg/matrix_stack.h"
#include "core/model/constellation.h"

namespace precoder::benchmarks {

// The seconds for one 4x4 grid design that scores all 624 candidates by the bound's double sum.
// Past QPSK that is minutes to hours, so an even sample of the terms is timed, and scaled up.
double DirectGridSeconds(const Constellation& constellation);

// The seconds in which plain Monte Carlo brings the rate of y = A x + CN(0, I) to a standard error.
// Aborts if that rate disagrees with ours.
double DirectInformationSeconds(const Matrix& a, const Alphabet& alphabet, double standard_error);

// Mercury/water-filling for QPSK, by a bisection on the water level over a table of the inverse
// MMSE.
class DirectMercury {
 public:
  struct Allocation {
    std::vector<double> powers;
    std::vector<double> bits;
  };

  // Makes the tables, by quadrature.
  DirectMercury();

  // With a power of 1 for each channel, on average.
  Allocation Allocate(std::span<const double> gains) const;

 private:
  // At even steps of -ln MMSE.
  std::vector<double> snrs_;
  std::vector<double> bits_;
};

// The least power for one stream under the constraints mean of r / (1 + r residual) >= zeta, by a
// textbook barrier method with a dense Newton matrix.
double DirectTunnelPower(const RealVector& gains, const RealVector& residuals,
                         const RealVector& zetas);

// The dirty-paper precoders of least power that give every user this SINR at unit noise, in the
// best encoding order. Each channel is users by antennas, with at most 8 of either.
MatrixStack DirectBroadcast(const MatrixStack& channels, double sinr);

// RZF for users of one antenna at unit noise, and then so many steps of WMMSE. Each channel is
// users by antennas.
MatrixStack DirectDownlink(const MatrixStack& channels, double power, int iterations);

}  // namespace precoder::benchmarks

#endif  // PRECODER_TESTS_BENCHMARKS_BASELINE_H_
