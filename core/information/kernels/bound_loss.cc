// The SIMD kernel of BoundLossEvaluator. difference_table.h explains the method and its vocabulary.
//
// An evaluation sums the windows along the row streams (SumRows), transposes, sums them along the
// column streams and takes logarithms (SumColumns). The gradient runs the same passes backwards, as
// in reverse-mode differentiation (GatherMoments).

#include "core/information/estimators/bound_loss.h"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <numbers>
#include <vector>

#include "core/information/kernels/difference_table.h"
#include "core/information/kernels/scratch.h"
#include "core/linalg/decompositions.h"
#include "core/runtime/errors.h"
#include "core/runtime/pool.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/information/kernels/bound_loss.cc"
#include <hwy/foreach_target.h>  // Must come before the other Highway headers.

#include <hwy/contrib/math/math-inl.h>

#include "core/information/kernels/bound_loss_strip-inl.h"
#include "core/information/kernels/windows-inl.h"
#include "core/linalg/simd-inl.h"

HWY_BEFORE_NAMESPACE();
namespace precoder::HWY_NAMESPACE {
namespace {

// A piece of work worth handing to another thread, in terms.
constexpr double kTaskWork = 1e5;
// Terms that would take more memory than this are computed again for the gradient.
constexpr size_t kMaxKeptBytes = 4 << 20;

int DivideUp(int count, int size) { return (count + size - 1) / size; }

template <class T>
class Evaluator final : public BoundLossEvaluator {
 public:
  explicit Evaluator(std::shared_ptr<const DifferenceTable> table)
      : owned_table_(std::move(table)),
        table_(*owned_table_),
        strips_(DivideUp(table_.columns, kLanes<T>)),
        orbit_strips_(DivideUp(table_.orbits, kLanes<T>)),
        // The cap bounds the partial results, and is still enough tasks for a large pool.
        tasks_(static_cast<int>(std::clamp(table_.shape.work / kTaskWork, 1.0, 256.0))),
        kept_size_(StripWalker<T>::KeptSize(table_)),
        task_results_(tasks_ * (table_.streams * table_.streams)) {
    if (kept_size_ * strips_ * sizeof(Vec<T>) > kMaxKeptBytes) kept_size_ = 0;
    const size_t partial_sums = size_t{1} * strips_ * table_.row_points;
    memory_ = AlignedBytes((2 * partial_sums + kept_size_ * strips_) * sizeof(Vec<T>));
    sums_ = memory_.as<Vec<T>>();
    weights_ = sums_ + partial_sums;
    kept_ = weights_ + partial_sums;
    model_.table = &table_;
    model_.leaf_differences.assign(table_.leaf_differences.begin(), table_.leaf_differences.end());
    model_.row_differences.assign(table_.row_differences.begin(), table_.row_differences.end());
    model_.triangle.resize(table_.streams * table_.streams);
    model_.leaf_offsets.resize(table_.leaves * table_.shape.row_streams);
  }

  const BoundLoss& Evaluate(const Matrix& a) override { return Run(a, false); }
  const BoundLoss& Differentiate(const Matrix& a) override { return Run(a, true); }

 private:
  const BoundLoss& Run(const Matrix& a, bool differentiate) {
    differentiate_ = differentiate;
    SetChannel(a);
    SumTable(0);
    // Near the range where Exp2 flushes terms to 0, sum again with the largest scaled to 1, as in
    // log-sum-exp.
    if (loss_.value < std::exp2(kLeastExponent<T> / 2)) SumTable(-LargestExponent());
    if (differentiate) GatherMoments();
    return loss_;
  }

  void SetChannel(const Matrix& a) {
    const int streams = table_.streams;
    const int cut = table_.shape.row_streams;
    channel_ = a;
    Triangularize(channel_, triangle_);
    // So that exp(-|A d|^2 / 2) is 2^(-|R d|^2).
    const double to_exponent = std::sqrt(std::numbers::log2e / 2);
    for (int i = 0; i < streams; ++i) {
      for (int j = i; j < streams; ++j) {
        model_.triangle[i * streams + j] = std::complex<T>(to_exponent * triangle_(i, j));
      }
    }
    for (int leaf = 0; leaf < table_.leaves; ++leaf) {
      for (int i = 0; i < cut; ++i) {
        std::complex<T> offset = 0;
        for (int j = std::max(i, 1); j < cut; ++j) {
          offset +=
              model_.triangle[i * streams + j] * model_.row_differences[leaf * (cut - 1) + j - 1];
        }
        model_.leaf_offsets[leaf * cut + i] = offset;
      }
    }
  }

  // Runs `step` over `count` strips, in tasks whose bounds do not depend on the pool's size.
  // Returns the number of tasks.
  int InTasks(int count, void (Evaluator::*step)(int task, int begin, int end)) {
    const int size = DivideUp(count, tasks_);
    const int tasks = DivideUp(count, size);
    ParallelFor(tasks, [&](int task) {
      (this->*step)(task, task * size, std::min(count, (task + 1) * size));
    });
    return tasks;
  }

  T LargestExponent() {
    const int tasks = InTasks(strips_, &Evaluator::FindLargest);
    double largest = task_results_[0].real();
    for (int task = 1; task < tasks; ++task)
      largest = std::max(largest, task_results_[task].real());
    return static_cast<T>(largest);
  }

  void FindLargest(int task, int begin, int end) {
    StripWalker<T> walker(model_);
    T largest = walker.LargestExponent(begin);
    for (int strip = begin + 1; strip < end; ++strip) {
      largest = std::max(largest, walker.LargestExponent(strip));
    }
    task_results_[task] = largest;
  }

  void SumTable(T shift) {
    model_.shift = shift;
    InTasks(strips_, &Evaluator::SumRows);
    // Four QPSK streams have four orbits, and narrow vectors move them faster.
    const int tasks = InTasks(
        orbit_strips_, table_.orbits <= 4 ? &Evaluator::SumColumns<4> : &Evaluator::SumColumns<16>);
    Complex total = 0;
    for (int task = 0; task < tasks; ++task) total += task_results_[task];
    loss_.log_scale = -std::numbers::ln2 * shift;
    loss_.value = total.real();
    loss_.mass = total.imag();
  }

  Vec<T>* Kept(int strip) const {
    return differentiate_ && kept_size_ > 0 ? kept_ + strip * kept_size_ : nullptr;
  }

  void SumRows(int /*task*/, int begin, int end) {
    StripWalker<T> walker(model_);
    const size_t height = table_.row_points;
    for (int strip = begin; strip < end; ++strip) {
      walker.Sum(strip, sums_ + strip * height, Kept(strip));
    }
    if (differentiate_) {
      std::memset(static_cast<void*>(weights_ + begin * height), 0,
                  (end - begin) * height * sizeof(Vec<T>));
    }
  }

  // Calls move(transposed entry, entry of `strips`) for every difference of the column streams and
  // every orbit from `first` that fits in kWidth lanes.
  template <int kWidth, class Move>
  HWY_INLINE void Transpose(int first, T* HWY_RESTRICT transposed, T* HWY_RESTRICT strips,
                            Move move) const {
    constexpr size_t kStripWidth = kLanes<T>;
    const int orbits = table_.orbits;
    const int lanes = std::min(kWidth, orbits - first);
    const size_t strip_size = table_.row_points * kStripWidth;
    const int* all_points = &table_.rotated_points[first];
    for (const DifferenceTable::Source source : table_.sources) {
      T* column = strips + source.column / kStripWidth * strip_size + source.column % kStripWidth;
      const int* points = all_points + source.rotations * orbits;
      if (lanes == kWidth) {
        HWY_UNROLL(16)
        for (int lane = 0; lane < kWidth; ++lane)
          move(transposed[lane], column[points[lane] * kStripWidth]);
      } else {
        for (int lane = 0; lane < lanes; ++lane)
          move(transposed[lane], column[points[lane] * kStripWidth]);
      }
      transposed += kWidth;
    }
  }

  // Finishes the windows with one orbit in each lane, takes their logarithms, and sends each
  // window's weight in the gradient back to the rows.
  template <int kMostLanes>
  void SumColumns(int task, int begin, int end) {
    using Orbits = hn::Vec<hn::CappedTag<T, kMostLanes>>;
    constexpr int kWidth = sizeof(Orbits) / sizeof(T);
    const size_t height = table_.sources.size() + kLanes<T>;
    Scratch scratch(2 * height * sizeof(Orbits));
    const WindowBuffers<Orbits> buffers{scratch.Take<Orbits>(height), scratch.Take<Orbits>(height)};
    Complex total = 0;
    for (int first = begin * kLanes<T>; first < std::min(end * kLanes<T>, table_.orbits);
         first += kWidth) {
      if (first + kWidth > table_.orbits)
        std::memset(static_cast<void*>(buffers.first), 0, height * sizeof(Orbits));
      Transpose<kWidth>(first, reinterpret_cast<T*>(buffers.first), reinterpret_cast<T*>(sums_),
                        [](T& to, T from) { to = from; });
      Orbits* weights = buffers.Other(SumWindows(table_.column_axes, 1, buffers.first, buffers));
      total += TakeLogarithms<kWidth>(first, reinterpret_cast<T*>(buffers.Other(weights)),
                                      reinterpret_cast<T*>(weights));
      if (!differentiate_) continue;
      Orbits* spread =
          buffers.Other(buffers.Other(SpreadWindows(table_.column_axes, 1, weights, buffers)));
      Transpose<kWidth>(first, reinterpret_cast<T*>(spread), reinterpret_cast<T*>(weights_),
                        [](T from, T& to) { to += from; });
    }
    task_results_[task] = total;
  }

  // `sums` and `weights` are [column point][orbit from `first`], with a vector's room to spare.
  // Returns the loss's value and mass as the real and imaginary parts.
  template <int kWidth>
  Complex TakeLogarithms(int first, T* HWY_RESTRICT sums, T* HWY_RESTRICT weights) const {
    T shares[kLanes<T>];
    for (int lane = 0; lane < kLanes<T>; ++lane) {
      const int orbit = first + lane % kWidth;
      shares[lane] = orbit < table_.orbits ? static_cast<T>(table_.orbit_weights[orbit]) : 0;
    }
    const Vec<T> share = Load(shares);
    // Undoes the shift. Below this floor log1p is linear to rounding, so a larger scale serves as
    // well, and is divided out at the end.
    const T scale = model_.shift == 0 ? 1 : std::exp2(std::max(-model_.shift, kLeastExponent<T>));
    const int count = table_.column_points * kWidth;
    Store(Zeros<T>(), sums + count);
    Complex total = 0;
    // Short runs are summed in lanes and then added in double, to limit rounding error.
    constexpr int kRun = 16 * kLanes<T>;
    for (int run = 0; run < count; run += kRun) {
      Vec<T> value = Zeros<T>();
      Vec<T> mass = Zeros<T>();
      for (int at = run; at < std::min(run + kRun, count); at += kLanes<T>) {
        const Vec<T> sum = Load(sums + at) * Splat(scale);
        const Vec<T> weight = share / (sum + Splat<T>(1));
        Store(weight, weights + at);
        value = hn::MulAdd(share, hn::Log1p(Tag<T>(), sum), value);
        mass = hn::MulAdd(weight, sum, mass);
      }
      total += Complex(LaneSum<T>(value), LaneSum<T>(mass));
    }
    return total / double{scale};
  }

  void GatherMoments() {
    const int streams = table_.streams;
    const int tasks = InTasks(strips_, &Evaluator::AddMoments);
    loss_.moments.resize(streams, streams);
    for (int i = 0; i < streams; ++i) {
      for (int j = i; j < streams; ++j) {
        Complex sum = 0;
        for (int task = 0; task < tasks; ++task) {
          sum += task_results_[(task * streams + i) * streams + j];
        }
        loss_.moments(j, i) = std::conj(sum);
        loss_.moments(i, j) = i == j ? sum.real() : sum;
      }
    }
  }

  void AddMoments(int task, int begin, int end) {
    StripWalker<T> walker(model_);
    for (int strip = begin; strip < end; ++strip) {
      walker.AddMoments(strip, weights_ + size_t{1} * strip * table_.row_points, Kept(strip));
    }
    walker.WriteMoments(&task_results_[task * table_.streams * table_.streams]);
  }

  const std::shared_ptr<const DifferenceTable> owned_table_;
  const DifferenceTable& table_;
  const int strips_;
  const int orbit_strips_;
  const int tasks_;
  size_t kept_size_;  // For each strip; 0 if terms are not kept.
  std::vector<Complex> task_results_;

  AlignedBytes memory_;
  Vec<T>* sums_;     // [strip][row point]
  Vec<T>* weights_;  // [strip][row point]
  Vec<T>* kept_;     // [strip][kept_size_]

  bool differentiate_ = false;
  Matrix channel_;
  Matrix triangle_;
  TermModel<T> model_;
  BoundLoss loss_;
};

std::unique_ptr<BoundLossEvaluator> CreateEvaluator(const Alphabet& alphabet, Precision precision) {
  if (precision == Precision::kSingle) {
    return std::unique_ptr<BoundLossEvaluator>(
        new Evaluator<float>(DifferenceTable::For(alphabet)));
  }
  return std::unique_ptr<BoundLossEvaluator>(new Evaluator<double>(DifferenceTable::For(alphabet)));
}

}  // namespace
}  // namespace precoder::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace precoder {

HWY_EXPORT(CreateEvaluator);

std::unique_ptr<BoundLossEvaluator> BoundLossEvaluator::Create(const Alphabet& alphabet,
                                                               Precision precision) {
  return HWY_DYNAMIC_DISPATCH(CreateEvaluator)(alphabet, precision);
}

absl::StatusOr<double> BoundLossWork(const Alphabet& alphabet) {
  if (const auto shape = TableShape::For(alphabet)) return shape->work;
  return TooLarge(
      "the lower bound for %s (%.4g bits a vector) needs a table past the limit of %.3g partial "
      "sums",
      Describe(alphabet), TotalBits(alphabet), TableShape::kMaxPartialSums);
}

}  // namespace precoder
#endif
