#include "core/information/penalty.h"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <numbers>
#include <vector>

#include "core/information/kernels/difference_table.h"
#include "core/information/kernels/scratch.h"
#include "core/runtime/errors.h"
#include "core/runtime/pool.h"
#include "core/signal/decompositions.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/information/kernels/penalty.cc"
#include <hwy/foreach_target.h>  // Must come before the other Highway headers.

#include <hwy/contrib/math/math-inl.h>

#include "core/information/kernels/penalty_strip-inl.h"
#include "core/information/kernels/simd-inl.h"
#include "core/information/kernels/windows-inl.h"

HWY_BEFORE_NAMESPACE();
namespace precoder::HWY_NAMESPACE {
namespace {

// A piece of work worth handing to another thread, in terms.
constexpr double kTaskWork = 1e5;
// Terms that would take more memory than this are computed again for the gradient.
constexpr size_t kMaxKeptBytes = 4 << 20;

int DivideUp(int count, int size) { return (count + size - 1) / size; }

template <class T>
class Evaluator final : public PenaltyEvaluator {
 public:
  explicit Evaluator(std::shared_ptr<const DifferenceTable> table)
      : owned_table_(std::move(table)),
        table_(*owned_table_),
        strips_(DivideUp(table_.columns, kLanes<T>)),
        orbit_strips_(DivideUp(table_.orbits, kLanes<T>)),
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

  const Penalty& Evaluate(const Matrix& a) override { return Run(a, false); }
  const Penalty& Differentiate(const Matrix& a) override { return Run(a, true); }

 private:
  const Penalty& Run(const Matrix& a, bool differentiate) {
    differentiate_ = differentiate;
    SetChannel(a);
    SumTable(0);
    // Too close to where terms are dropped: scale the largest term up to 1.
    if (penalty_.value < std::exp2(kLeastExponent<T> / 2)) SumTable(-LargestExponent());
    if (differentiate) GatherMoments();
    return penalty_;
  }

  void SetChannel(const Matrix& a) {
    const int streams = table_.streams;
    const int cut = table_.shape.row_streams;
    channel_ = a;
    Triangularize(channel_, triangle_);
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
    for (int task = 1; task < tasks; ++task) largest = std::max(largest, task_results_[task].real());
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
    const int tasks = InTasks(orbit_strips_, &Evaluator::SumColumns);
    Complex total = 0;
    for (int task = 0; task < tasks; ++task) total += task_results_[task];
    penalty_.log_scale = -std::numbers::ln2 * shift;
    penalty_.value = total.real();
    penalty_.mass = total.imag();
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
  // every orbit of one strip.
  template <class Move>
  HWY_INLINE void Transpose(int orbit_strip, T* HWY_RESTRICT transposed, T* HWY_RESTRICT strips,
                            Move move) const {
    constexpr size_t kWidth = kLanes<T>;
    const int orbits = table_.orbits;
    const int lanes = std::min<int>(kWidth, orbits - orbit_strip * kWidth);
    const size_t strip_size = table_.row_points * kWidth;
    const int* all_points = &table_.turned_points[orbit_strip * kWidth];
    for (const DifferenceTable::Source source : table_.sources) {
      T* column = strips + source.column / kWidth * strip_size + source.column % kWidth;
      const int* points = all_points + source.turns * orbits;
      for (int lane = 0; lane < lanes; ++lane) move(transposed[lane], column[points[lane] * kWidth]);
      transposed += kWidth;
    }
  }

  // Finishes the windows with one orbit in each lane, takes their logarithms, and sends each
  // window's weight in the gradient back to the rows.
  void SumColumns(int task, int begin, int end) {
    const size_t height = table_.sources.size();
    Scratch scratch(2 * height * sizeof(Vec<T>));
    const WindowBuffers<T> buffers{scratch.Take<Vec<T>>(height), scratch.Take<Vec<T>>(height)};
    // Past this floor the logarithm is linear to rounding, so the true scale no longer matters.
    const T scale = std::exp2(std::max(-model_.shift, kLeastExponent<T>));
    Complex total = 0;
    for (int strip = begin; strip < end; ++strip) {
      T shares[kLanes<T>] = {};
      for (int lane = 0; lane < std::min(kLanes<T>, table_.orbits - strip * kLanes<T>); ++lane) {
        shares[lane] = static_cast<T>(table_.orbit_weights[strip * kLanes<T> + lane]);
      }
      const Vec<T> share = Load(shares);
      for (size_t row = 0; row < height; ++row) buffers.first[row] = Zeros<T>();
      Transpose(strip, reinterpret_cast<T*>(buffers.first), reinterpret_cast<T*>(sums_),
                [](T& to, T from) { to = from; });

      const Vec<T>* sums = SumWindows<T>(table_.column_axes, 1, buffers.first, buffers);
      Vec<T>* weights = buffers.Other(sums);
      // Short runs in lanes, added up in double.
      for (int first = 0; first < table_.column_points; first += 16) {
        Vec<T> value = Zeros<T>();
        Vec<T> mass = Zeros<T>();
        for (int point = first; point < std::min(first + 16, table_.column_points); ++point) {
          const Vec<T> sum = sums[point] * Splat(scale);
          weights[point] = share / (sum + Splat<T>(1));
          value = hn::MulAdd(share, hn::Log1p(Tag<T>(), sum), value);
          mass = hn::MulAdd(weights[point], sum, mass);
        }
        total += Complex(LaneSum<T>(value), LaneSum<T>(mass)) / double{scale};
      }
      if (!differentiate_) continue;
      const Vec<T>* spread = SpreadWindows<T>(table_.column_axes, 1, weights, buffers);
      Transpose(strip, reinterpret_cast<T*>(buffers.Other(buffers.Other(spread))),
                reinterpret_cast<T*>(weights_), [](T from, T& to) { to += from; });
    }
    task_results_[task] = total;
  }

  void GatherMoments() {
    const int streams = table_.streams;
    const int tasks = InTasks(strips_, &Evaluator::AddMoments);
    penalty_.moments.resize(streams, streams);
    for (int i = 0; i < streams; ++i) {
      for (int j = i; j < streams; ++j) {
        Complex sum = 0;
        for (int task = 0; task < tasks; ++task) {
          sum += task_results_[(task * streams + i) * streams + j];
        }
        penalty_.moments(j, i) = std::conj(sum);
        penalty_.moments(i, j) = i == j ? sum.real() : sum;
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
  Penalty penalty_;
};

std::unique_ptr<PenaltyEvaluator> CreateEvaluator(const Alphabet& alphabet, Precision precision) {
  if (precision == Precision::kSingle) {
    return std::unique_ptr<PenaltyEvaluator>(new Evaluator<float>(DifferenceTable::For(alphabet)));
  }
  return std::unique_ptr<PenaltyEvaluator>(new Evaluator<double>(DifferenceTable::For(alphabet)));
}

}  // namespace
}  // namespace precoder::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace precoder {

HWY_EXPORT(CreateEvaluator);

std::unique_ptr<PenaltyEvaluator> PenaltyEvaluator::Create(const Alphabet& alphabet,
                                                           Precision precision) {
  return HWY_DYNAMIC_DISPATCH(CreateEvaluator)(alphabet, precision);
}

absl::StatusOr<double> PenaltyWork(const Alphabet& alphabet) {
  if (const auto shape = TableShape::For(alphabet)) return shape->work;
  return TooLarge(
      "the lower bound for %s (%.4g bits a vector) needs a table past the limit of %.3g partial "
      "sums",
      Describe(alphabet), TotalBits(alphabet), TableShape::kMaxPartialSums);
}

}  // namespace precoder
#endif
