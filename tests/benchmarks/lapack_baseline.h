#ifndef PRECODER_TESTS_BENCHMARKS_LAPACK_BASELINE_H_
#define PRECODER_TESTS_BENCHMARKS_LAPACK_BASELINE_H_

#include "core/linalg/matrix_stack.h"

namespace precoder::benchmarks {

// The seconds that OpenBLAS's LAPACK takes, on one core, for every channel's singular values and
// thin right singular vectors: the first step of any SVD precoder. It is the median of several
// passes, by whichever of zgesvd and zgesdd is quicker. Aborts if their answers are wrong.
double LapackSvdSeconds(const MatrixStack& channels);

}  // namespace precoder::benchmarks

#endif  // PRECODER_TESTS_BENCHMARKS_LAPACK_BASELINE_H_
