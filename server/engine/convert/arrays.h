#ifndef PRECODER_SERVER_ENGINE_CONVERT_ARRAYS_H_
#define PRECODER_SERVER_ENGINE_CONVERT_ARRAYS_H_

#include <complex>
#include <optional>
#include <span>
#include <variant>
#include <vector>

#include "absl/status/statusor.h"
#include "core/information/band_rate.h"
#include "core/linalg/matrix_stack.h"
#include "core/model/grouping.h"
#include "precoder/v1/array.pb.h"
#include "precoder/v1/design.pb.h"
#include "proto/wire/packing.h"

namespace precoder::server {

using AnyEntries =
    std::variant<std::span<const std::complex<double>>, std::span<const std::complex<float>>>;

// The entries of an array, in any of its forms. They must match its shape, which has from
// `least_axes` to `most_axes`. `field` and `layout`, such as "(rx, tx)", go into messages.
absl::StatusOr<std::vector<Complex>> ReadEntries(const v1::ComplexArray& array, const char* field,
                                                 const char* layout, int least_axes, int most_axes);

// One matrix, which becomes a stack of one, or a stack. Further leading axes are run together.
absl::StatusOr<MatrixStack> ReadStack(const v1::ComplexArray& array, const char* field,
                                      const char* layout, int least_axes = 2, int most_axes = 3);

// A matrix or a stack that must not be written to: a view of the array's entries if they are in
// double precision, or else a copy.
absl::StatusOr<MatrixStack> ViewStack(const v1::ComplexArray& array, const char* field,
                                      const char* layout, int least_axes = 2, int most_axes = 3);

// The same for entries that lie outside the array, which has only their shape.
absl::StatusOr<MatrixStack> ViewStack(const v1::ComplexArray& array, AnyEntries entries,
                                      const char* field, const char* layout);

absl::StatusOr<Matrix> ReadMatrix(const v1::ComplexArray& array, const char* field,
                                  const char* layout);

absl::StatusOr<std::vector<double>> ReadVector(const v1::RealArray& array, const char* field,
                                               const char* layout);

// A table with this many columns, row by row.
absl::StatusOr<std::span<const double>> ReadRows(const v1::RealArray& array, const char* field,
                                                 const char* layout, int columns);

// A list of numbers, as a vector.
template <class T>
std::vector<T> ReadList(const google::protobuf::RepeatedField<T>& values) {
  return {values.begin(), values.end()};
}

// The shape of something that each group has, with the groups first unless there is one matrix.
template <class AnyBand>
std::vector<int> ShapeOverBand(const AnyBand& band, std::vector<int> shape) {
  if (!band.single_matrix()) shape.insert(shape.begin(), band.groups().count());
  return shape;
}

void WriteMatrix(const Matrix& matrix, v1::ComplexArray& array);

void WriteReals(std::span<const double> values, const std::vector<int>& shape,
                v1::RealArray& array);

// Leaves the first axis out for a `single_matrix`.
void WriteStack(const MatrixStack& stack, bool single_matrix, v1::ComplexArray& array);

// With any leading axes, whose lengths multiply to the stack's count.
void WriteStack(const MatrixStack& stack, const std::vector<int>& leading, v1::ComplexArray& array);

// Makes room for `count` entries in the form that was asked for, and returns write(room).
auto WithRoomFor(size_t count, std::optional<Dtype> dtype, v1::ComplexArray& array, auto write) {
  if (dtype == Dtype::kComplex64) return write(wire::AllocateSingles(array, count));
  return write(wire::AllocateDoubles(array, count, /*packed=*/dtype.has_value()));
}

// Appends one list.
void AddList(std::span<const int> indices, v1::IndexLists& lists);

// Appends the list of a precoder's columns that are not zero.
template <class Derived>
void AddActiveStreams(const Eigen::MatrixBase<Derived>& precoder, v1::IndexLists& lists) {
  const int before = lists.indices_size();
  for (int stream = 0; stream < precoder.cols(); ++stream) {
    int row = 0;
    while (row < precoder.rows() && precoder(row, stream) == 0.0) ++row;
    if (row < precoder.rows()) lists.add_indices(stream);
  }
  lists.add_sizes(lists.indices_size() - before);
}

// Sets the precoder of a response that has just one, with its group and its active streams.
void WriteSinglePrecoder(const Matrix& precoder, v1::DesignPrecoderResponse& response);

void WriteGroups(const Groups& groups, v1::IndexLists& lists);

void WriteRate(const BandRate& rate, v1::Rate& message);

// A rate that has no groups, as one group.
void WriteRate(double bits, double standard_error, v1::Rate& message);

}  // namespace precoder::server

#endif  // PRECODER_SERVER_ENGINE_CONVERT_ARRAYS_H_
