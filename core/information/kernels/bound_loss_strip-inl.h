// Included once for each SIMD target, hence Highway's toggled guard.
#if defined(PRECODER_CORE_INFORMATION_KERNELS_BOUND_LOSS_STRIP_INL_H_) == defined(HWY_TARGET_TOGGLE)
#ifdef PRECODER_CORE_INFORMATION_KERNELS_BOUND_LOSS_STRIP_INL_H_
#undef PRECODER_CORE_INFORMATION_KERNELS_BOUND_LOSS_STRIP_INL_H_
#else
#define PRECODER_CORE_INFORMATION_KERNELS_BOUND_LOSS_STRIP_INL_H_
#endif

// The row pass of the lower bound's kernel, and its adjoint: see difference_table.h.

#include <algorithm>
#include <complex>
#include <limits>
#include <vector>

#include "core/information/kernels/bound_loss_leaves-inl.h"
#include "core/information/kernels/difference_table.h"
#include "core/information/kernels/scratch.h"
#include "core/information/kernels/windows-inl.h"
#include "core/linalg/simd-inl.h"

HWY_BEFORE_NAMESPACE();
namespace precoder::HWY_NAMESPACE {

// One evaluation's terms are 2^(shift - |R d|^2) for the differences d, with R upper triangular.
template <class T>
struct TermModel {
  const DifferenceTable* table;
  std::vector<std::complex<T>> leaf_differences;  // As in the table.
  std::vector<std::complex<T>> row_differences;
  std::vector<std::complex<T>> triangle;      // R: [row][column]
  std::vector<std::complex<T>> leaf_offsets;  // What the row streams add to R d: [leaf][row]
  T shift = 0;
};

// Walks down the table's rows for one vector's worth of columns at a time: a strip.
template <class T>
class StripWalker {
 public:
  explicit StripWalker(const TermModel<T>& model)
      : model_(model),
        table_(*model.table),
        streams_(table_.streams),
        cut_(table_.shape.row_streams),
        leaf_size_(static_cast<int>(table_.leaf_differences.size())),
        scratch_(sizeof(Vec<T>) * (3 * leaf_size_ + table_.leaves * (2 * table_.leaf_points + 3) +
                                   2 * streams_ * (streams_ + 2))),
        spare_terms_(scratch_.Take<Vec<T>>(leaf_size_)),
        listed_(table_, model.leaf_differences.data(), model.triangle[0].real(),
                TakeBuffers(leaf_size_)),
        buffers_(TakeBuffers(table_.leaves * table_.leaf_points)),
        masses_(scratch_.Take<Vec<T>>(table_.leaves)),
        means_(scratch_.Take<ComplexVec<T>>(table_.leaves)),
        columns_(scratch_.Take<ComplexVec<T>>(streams_)),
        offsets_(scratch_.Take<ComplexVec<T>>(streams_)),
        moments_(scratch_.Take<ComplexVec<T>>(streams_ * streams_)) {
    for (int i = 0; i < streams_ * streams_; ++i) moments_[i] = ComplexVec<T>::Zero();
  }

  // The vectors that a strip's terms take, if they are kept for AddMoments.
  static size_t KeptSize(const DifferenceTable& table) {
    return table.leaf_differences.size() + size_t{1} * table.leaves * LeafTerms(table);
  }

  // The largest exponent in the strip, that of the zero difference aside.
  T LargestExponent(int strip) {
    Enter(strip);
    Vec<T> largest = Splat(std::numeric_limits<T>::lowest());
    for (int leaf = 0; leaf < table_.leaves; ++leaf) {
      const LeafInput<T> input = Input(leaf);
      for (int d = 0; d < leaf_size_; ++d) {
        const Vec<T> exponent = listed_.Exponent(input, d);
        const bool origin = HoldsOrigin(leaf) && d == table_.leaf_origin;
        largest =
            hn::Max(largest, origin ? hn::IfThenElse(OriginLanes(), largest, exponent) : exponent);
      }
    }
    return hn::GetLane(hn::MaxOfLanes(Tag<T>(), largest));
  }

  // Writes the sum over each row point's window. `kept` takes the terms, or is null.
  void Sum(int strip, Vec<T>* sums, Vec<T>* kept) {
    Enter(strip);
    Vec<T>* leaf_sums = table_.row_axes.empty() ? sums : buffers_.first;
    VisitLeaves<Direction::kSum>(leaf_sums, kept);
    SumWindows(table_.row_axes, table_.leaf_points, leaf_sums, buffers_, sums);
  }

  // Adds up term times d d^H, each weighted by the windows that hold it.
  void AddMoments(int strip, const Vec<T>* weights, Vec<T>* kept) {
    Enter(strip);
    VisitLeaves<Direction::kSpread>(
        SpreadWindows(table_.row_axes, table_.leaf_points, weights, buffers_), kept);
    AddLeafMoments();
  }

  // Writes the upper triangle of what AddMoments has gathered: [row][column].
  void WriteMoments(std::complex<double>* to) const {
    for (int i = 0; i < streams_; ++i) {
      for (int j = i; j < streams_; ++j) to[i * streams_ + j] = moments_[i * streams_ + j].Sum();
    }
  }

 private:
  static int LeafTerms(const DifferenceTable& table) {
    return table.leaf_side > 0 ? 4 * table.leaf_side - 2
                               : static_cast<int>(table.leaf_differences.size());
  }

  WindowBuffers<Vec<T>> TakeBuffers(int size) {
    return {scratch_.Take<Vec<T>>(size), scratch_.Take<Vec<T>>(size)};
  }

  // Loads the strip's columns, and works out what they add to R d.
  HWY_INLINE void Enter(int strip) {
    strip_ = strip;
    const T* parts = std::get<std::vector<T>>(table_.column_differences).data();
    for (int j = cut_; j < streams_; ++j) {
      const T* real = parts + 2 * (j - cut_) * table_.padded_columns + strip * kLanes<T>;
      columns_[j] = {Load(real), Load(real + table_.padded_columns)};
    }
    metric_ = Splat(model_.shift);
    for (int i = 0; i < streams_; ++i) {
      ComplexVec<T> offset = ComplexVec<T>::Zero();
      for (int j = std::max(i, cut_); j < streams_; ++j) {
        offset = offset.Plus(ComplexVec<T>::Of(model_.triangle[i * streams_ + j]), columns_[j]);
      }
      offsets_[i] = offset;
      if (i >= cut_) metric_ = offset.SubtractNormFrom(metric_);
    }
  }

  HWY_INLINE LeafInput<T> Input(int leaf) const {
    const std::complex<T>* added = &model_.leaf_offsets[leaf * cut_];
    Vec<T> metric = metric_;
    for (int i = 1; i < cut_; ++i) {
      metric = (offsets_[i] + ComplexVec<T>::Of(added[i])).SubtractNormFrom(metric);
    }
    return {metric, offsets_[0] + ComplexVec<T>::Of(added[0])};
  }

  // The zero difference's term is left out of the sums, so that they keep their precision when the
  // others are tiny. It is in column 0, which a table of one column repeats as padding.
  HWY_INLINE bool HoldsOrigin(int leaf) const { return strip_ == 0 && leaf == table_.origin_leaf; }
  HWY_INLINE auto OriginLanes() const {
    return hn::FirstN(Tag<T>(), table_.columns == 1 ? kLanes<T> : 1);
  }

  template <Direction kDirection, class Points>
  void VisitLeaves(Points* points, Vec<T>* kept) {
    const T gain = model_.triangle[0].real();
    const bool shifted = model_.shift > 0;
    switch (table_.leaf_side) {
      case 0:
        return VisitLeavesAs<kDirection>(listed_, points, kept);
      case 2:
        return VisitLeavesAs<kDirection>(QamLeaf<T, 2>(table_, gain, shifted), points, kept);
      case 4:
        return VisitLeavesAs<kDirection>(QamLeaf<T, 4>(table_, gain, shifted), points, kept);
      default:
        return VisitLeavesAs<kDirection>(QamLeaf<T, 0>(table_, gain, shifted), points, kept);
    }
  }

  // `points` is [leaf][stream 0's point]: sums to write, or weights to read.
  template <Direction kDirection, class Leaf, class Points>
  HWY_NOINLINE void VisitLeavesAs(const Leaf usual, Points* points, Vec<T>* kept) {
    const bool compute = kDirection == Direction::kSum || kept == nullptr;
    const int leaves = table_.leaves;
    const int leaf_points = table_.leaf_points;
    const int leaf_terms = LeafTerms(table_);
    const int origin = strip_ == 0 ? table_.origin_leaf : -1;
    for (int leaf = 0; leaf < leaves; ++leaf, points += leaf_points) {
      if (leaf == origin) {
        // Without its centre the leaf is no longer a product of two factors.
        Vec<T>* terms = kept ? kept : spare_terms_;
        if (compute) {
          listed_.Terms(Input(leaf), terms);
          terms[table_.leaf_origin] = hn::IfThenZeroElse(OriginLanes(), terms[table_.leaf_origin]);
        }
        Finish(listed_, leaf, terms, points);
      } else {
        Vec<T>* terms = kept ? kept + leaf_size_ + leaf * leaf_terms : spare_terms_;
        if (compute) usual.Terms(Input(leaf), terms);
        Finish(usual, leaf, terms, points);
      }
    }
  }

  template <class Leaf>
  HWY_INLINE void Finish(const Leaf& kind, int /*leaf*/, const Vec<T>* terms, Vec<T>* sums) {
    kind.Sum(terms, sums);
  }

  template <class Leaf>
  HWY_INLINE void Finish(const Leaf& kind, int leaf, const Vec<T>* terms, const Vec<T>* weights) {
    const LeafMoments<T> moments = kind.Moments(terms, weights);
    masses_[leaf] = moments.mass;
    means_[leaf] = moments.mean;
    moments_[0].re += moments.energy;
  }

  // The other streams' differences are constant over a leaf, so their moments follow from its
  // mass and mean.
  HWY_INLINE void AddLeafMoments() {
    const auto row_difference = [&](int leaf, int stream) {
      return model_.row_differences[leaf * (cut_ - 1) + stream - 1];
    };
    Vec<T> mass = Zeros<T>();
    for (int leaf = 0; leaf < table_.leaves; ++leaf) mass += masses_[leaf];
    for (int i = 0; i < streams_; ++i) {
      ComplexVec<T>* row = moments_ + i * streams_;
      ComplexVec<T> mean = ComplexVec<T>::Zero();
      if (i >= cut_) {
        mean = columns_[i] * mass;
      } else {
        for (int leaf = 0; leaf < table_.leaves; ++leaf) {
          if (i > 0) means_[leaf] = ComplexVec<T>::Of(row_difference(leaf, i)) * masses_[leaf];
          mean = mean + means_[leaf];
        }
        for (int j = std::max(i, 1); j < cut_; ++j) {
          ComplexVec<T> sum = row[j];
          for (int leaf = 0; leaf < table_.leaves; ++leaf) {
            sum = sum.PlusOuter(means_[leaf], ComplexVec<T>::Of(row_difference(leaf, j)));
          }
          row[j] = sum;
        }
      }
      for (int j = std::max(i, cut_); j < streams_; ++j)
        row[j] = row[j].PlusOuter(mean, columns_[j]);
    }
  }

  Vec<T> metric_;
  const TermModel<T>& model_;
  const DifferenceTable& table_;
  const int streams_;
  const int cut_;
  const int leaf_size_;
  int strip_ = 0;
  Scratch scratch_;
  Vec<T>* spare_terms_;
  ListedLeaf<T> listed_;
  WindowBuffers<Vec<T>> buffers_;
  Vec<T>* masses_;          // [leaf]
  ComplexVec<T>* means_;    // [leaf]
  ComplexVec<T>* columns_;  // [stream]
  ComplexVec<T>* offsets_;  // [row of R]
  ComplexVec<T>* moments_;  // [stream][stream]
};

}  // namespace precoder::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
