#ifndef PRECODER_TESTS_BENCHMARKS_AGREEMENT_H_
#define PRECODER_TESTS_BENCHMARKS_AGREEMENT_H_

#include <cmath>
#include <cstdio>
#include <cstdlib>

namespace precoder::benchmarks {

// Ends the run unless a baseline's answer is ours: otherwise their times could not be compared.
inline void CheckAgreement(const char* what, double baseline, double ours, double tolerance) {
  if (std::abs(baseline - ours) <= tolerance) return;
  std::fprintf(stderr, "%s is %.9g by the baseline and %.9g by us; they must agree within %.3g\n",
               what, baseline, ours, tolerance);
  std::abort();
}

}  // namespace precoder::benchmarks

#endif  // PRECODER_TESTS_BENCHMARKS_AGREEMENT_H_
