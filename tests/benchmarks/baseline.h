#ifndef PRECODER_TESTS_BENCHMARKS_BASELINE_H_
#define PRECODER_TESTS_BENCHMARKS_BASELINE_H_

// What the benchmarks are compared with: the published formulas as one would first write them, in
// double precision on one core.

#include "core/signal/constellation.h"

namespace precoder::benchmarks {

// The seconds for one 4x4 grid design that scores all 624 candidates by the bound's double sum.
// Past QPSK that is minutes to hours, so an even sample of the terms is timed, and scaled up.
double DirectGridSeconds(const Constellation& constellation);

// The seconds in which plain Monte Carlo brings the rate of y = A x + CN(0, I) to a standard error.
double DirectInformationSeconds(const Matrix& a, const Alphabet& alphabet, double standard_error);

}  // namespace precoder::benchmarks

#endif  // PRECODER_TESTS_BENCHMARKS_BASELINE_H_
