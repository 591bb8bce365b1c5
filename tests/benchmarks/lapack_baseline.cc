#include "tests/benchmarks/lapack_baseline.h"

#include <cblas.h>

#include <algorithm>
#include <array>
#include <complex>
#include <cstdio>
#include <cstdlib>
#include <vector>

#include "client/cli/calls/stopwatch.h"

// LAPACKE's way to choose its complex types.
#define lapack_complex_float std::complex<float>
#define lapack_complex_double std::complex<double>
#include <lapacke.h>

namespace precoder::benchmarks {
namespace {

enum class Driver { kGesvd, kGesdd };

// LAPACK is column-major, so it reads a row-major H = U S V^H as its transpose, conj(V) S U^T. The
// left singular vectors of that are the wanted ones, conjugated, and nothing need be transposed.
class BatchedSvd {
 public:
  BatchedSvd(const MatrixStack& channels, Driver driver)
      : channels_(channels),
        driver_(driver),
        tx_(channels.cols()),
        rx_(channels.rows()),
        modes_(std::min(tx_, rx_)),
        values_(modes_, channels.count()),
        vectors_(channels.count(), modes_, tx_),
        overwritten_(tx_, rx_),
        unwanted_(modes_, rx_),
        // The sizes that zgesdd documents, which are enough for zgesvd too.
        real_work_(modes_ * std::max(5 * modes_ + 7, 2 * (tx_ + rx_) + 1)),
        integer_work_(8 * modes_) {
    Complex size;
    Call(0, &size, /*work_size=*/-1);
    work_.resize(static_cast<size_t>(size.real()));
  }

  void Run() {
    for (int index = 0; index < channels_.count(); ++index) {
      overwritten_ = channels_[index].transpose();
      Call(index, work_.data(), static_cast<int>(work_.size()));
    }
  }

  // Whether H^H H = V S^2 V^H.
  bool IsRight(int index) const {
    const Matrix root = values_.col(index).asDiagonal() * vectors_[index];
    const Matrix gram = channels_[index].adjoint() * channels_[index];
    return gram.isApprox(root.adjoint() * root, 1e-10);
  }

 private:
  // The _work forms neither allocate nor scan for NaN. Only zgesvd can leave out one side's
  // vectors.
  void Call(int index, Complex* work, int work_size) {
    if (driver_ == Driver::kGesvd) {
      LAPACKE_zgesvd_work(LAPACK_COL_MAJOR, 'S', 'N', tx_, rx_, overwritten_.data(), tx_,
                          &values_(0, index), vectors_[index].data(), tx_, nullptr, 1, work,
                          work_size, real_work_.data());
    } else {
      LAPACKE_zgesdd_work(LAPACK_COL_MAJOR, 'S', tx_, rx_, overwritten_.data(), tx_,
                          &values_(0, index), vectors_[index].data(), tx_, unwanted_.data(), modes_,
                          work, work_size, real_work_.data(), integer_work_.data());
    }
  }

  const MatrixStack& channels_;
  Driver driver_;
  int tx_;
  int rx_;
  int modes_;
  Eigen::MatrixXd values_;
  MatrixStack vectors_;  // V^H
  Matrix overwritten_;
  Matrix unwanted_;
  std::vector<Complex> work_;
  std::vector<double> real_work_;
  std::vector<lapack_int> integer_work_;
};

double MedianSeconds(const MatrixStack& channels, Driver driver) {
  BatchedSvd svd(channels, driver);
  std::array<double, 5> passes;
  for (double& seconds : passes) {
    const cli::Stopwatch stopwatch;
    svd.Run();
    seconds = stopwatch.seconds();
  }
  for (int index = 0; index < channels.count(); ++index) {
    if (svd.IsRight(index)) continue;
    std::fprintf(stderr, "LAPACK's SVD of channel %d is wrong\n", index);
    std::abort();
  }
  std::sort(passes.begin(), passes.end());
  return passes[passes.size() / 2];
}

}  // namespace

double LapackSvdSeconds(const MatrixStack& channels) {
  // The system may have chosen a threaded build of OpenBLAS.
  openblas_set_num_threads(1);
  return std::min(MedianSeconds(channels, Driver::kGesvd), MedianSeconds(channels, Driver::kGesdd));
}

}  // namespace precoder::benchmarks
