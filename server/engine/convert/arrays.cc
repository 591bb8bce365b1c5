#include "server/engine/convert/arrays.h"

#include <algorithm>

#include "absl/strings/str_join.h"
#include "core/model/limits.h"
#include "core/runtime/errors.h"
#include "core/runtime/pages.h"
#include "core/runtime/status_macros.h"
#include "proto/wire/packing.h"

namespace precoder::server {

namespace {

// How much data an array has, in the unit of its form.
struct Payload {
  size_t size;
  const char* unit;
  // The size of one entry.
  int each;
  // For messages.
  const char* note = "";
};

template <class Array>
absl::Status CheckShape(const Array& array, const Payload& payload, const char* field,
                        const char* layout, int least_axes, int most_axes) {
  if (array.shape().empty() && payload.size == 0) {
    return BadInput("%s is missing; it must be shaped %s", field, layout);
  }
  if (array.shape_size() < least_axes || array.shape_size() > most_axes) {
    return BadInput("%s has %d %s; it must be shaped %s", field, array.shape_size(),
                    array.shape_size() == 1 ? "axis" : "axes", layout);
  }
  const auto shape = [&] { return absl::StrJoin(array.shape(), ", "); };
  double entries = 1;
  for (const uint32_t length : array.shape()) entries *= length;
  if (entries == 0) return BadInput("%s is shaped (%s); no axis may be empty", field, shape());
  if (payload.each * entries != static_cast<double>(payload.size)) {
    return BadInput("%s is shaped (%s), which takes %.0f %s%s, but it has %d", field, shape(),
                    payload.each * entries, payload.unit, payload.note, payload.size);
  }
  if (entries > kMaxArrayEntries) {
    return TooLarge("%s has %.0f entries; the limit is %d. Send the band in parts", field, entries,
                    kMaxArrayEntries);
  }
  return absl::OkStatus();
}

Payload PayloadOf(const v1::RealArray& array) {
  return {static_cast<size_t>(array.values_size()), "values", 1};
}

Payload PayloadOf(const v1::ComplexArray& array) {
  if (array.has_complex128()) return {array.complex128().size(), "bytes", 16, " of complex128"};
  if (array.has_complex64()) return {array.complex64().size(), "bytes", 8, " of complex64"};
  return {static_cast<size_t>(array.values_size()), "values", 2, ", two for each entry"};
}

absl::StatusOr<AnyEntries> CheckedEntries(const v1::ComplexArray& array, const char* field,
                                          const char* layout, int least_axes, int most_axes) {
  if (!array.values().empty() && array.packed_case() != v1::ComplexArray::PACKED_NOT_SET) {
    return BadInput("%s has both values and %s; give its entries in one form", field,
                    array.has_complex64() ? "complex64" : "complex128");
  }
  RETURN_IF_ERROR(CheckShape(array, PayloadOf(array), field, layout, least_axes, most_axes));
  return array.has_complex64() ? AnyEntries(wire::SingleEntries(array))
                               : AnyEntries(wire::DoubleEntries(array));
}

size_t SizeOf(AnyEntries entries) {
  return std::visit([](auto all) { return all.size(); }, entries);
}

// Of checked entries, with the array's shape.
MatrixStack StackOver(const v1::ComplexArray& array, AnyEntries entries, bool may_view) {
  const int rows = static_cast<int>(array.shape().end()[-2]);
  const int cols = static_cast<int>(array.shape().end()[-1]);
  const int count = static_cast<int>(SizeOf(entries)) / (rows * cols);
  if (const auto* doubles = std::get_if<std::span<const Complex>>(&entries); doubles && may_view)
    return MatrixStack::View(count, rows, cols, const_cast<Complex*>(doubles->data()));
  MatrixStack stack = MatrixStack::Uninitialized(count, rows, cols);
  Prefault(stack.entries().data(), stack.entries().size_bytes());
  std::visit([&](auto all) { std::ranges::copy(all, stack.entries().begin()); }, entries);
  return stack;
}

}  // namespace

absl::StatusOr<std::vector<Complex>> ReadEntries(const v1::ComplexArray& array, const char* field,
                                                 const char* layout, int least_axes,
                                                 int most_axes) {
  ASSIGN_OR_RETURN(const AnyEntries entries,
                   CheckedEntries(array, field, layout, least_axes, most_axes));
  return std::visit([](auto all) { return std::vector<Complex>(all.begin(), all.end()); }, entries);
}

absl::StatusOr<MatrixStack> ReadStack(const v1::ComplexArray& array, const char* field,
                                      const char* layout, int least_axes, int most_axes) {
  ASSIGN_OR_RETURN(const AnyEntries entries,
                   CheckedEntries(array, field, layout, least_axes, most_axes));
  return StackOver(array, entries, /*may_view=*/false);
}

absl::StatusOr<MatrixStack> ViewStack(const v1::ComplexArray& array, const char* field,
                                      const char* layout, int least_axes, int most_axes) {
  ASSIGN_OR_RETURN(const AnyEntries entries,
                   CheckedEntries(array, field, layout, least_axes, most_axes));
  return StackOver(array, entries, /*may_view=*/true);
}

absl::StatusOr<MatrixStack> ViewStack(const v1::ComplexArray& array, AnyEntries entries,
                                      const char* field, const char* layout) {
  if (PayloadOf(array).size > 0)
    return BadInput("%s has entries of its own beside the buffer; give it only a shape", field);
  RETURN_IF_ERROR(CheckShape(array, {SizeOf(entries), "entries", 1}, field, layout, 2, 3));
  return StackOver(array, entries, /*may_view=*/true);
}

absl::StatusOr<Matrix> ReadMatrix(const v1::ComplexArray& array, const char* field,
                                  const char* layout) {
  ASSIGN_OR_RETURN(const MatrixStack stack, ReadStack(array, field, layout, 2, 2));
  return Matrix(stack[0]);
}

absl::StatusOr<std::vector<double>> ReadVector(const v1::RealArray& array, const char* field,
                                               const char* layout) {
  RETURN_IF_ERROR(CheckShape(array, PayloadOf(array), field, layout, 1, 1));
  return ReadList(array.values());
}

absl::StatusOr<std::span<const double>> ReadRows(const v1::RealArray& array, const char* field,
                                                 const char* layout, int columns) {
  RETURN_IF_ERROR(CheckShape(array, PayloadOf(array), field, layout, 2, 2));
  if (array.shape(1) != columns) {
    return BadInput("%s must be shaped %s, with %d columns; it has %d", field, layout, columns,
                    array.shape(1));
  }
  return std::span(array.values().data(), array.values_size());
}

void WriteMatrix(const Matrix& matrix, v1::ComplexArray& array) {
  MatrixStack stack(1, static_cast<int>(matrix.rows()), static_cast<int>(matrix.cols()));
  stack[0] = matrix;
  WriteStack(stack, /*single_matrix=*/true, array);
}

void WriteReals(std::span<const double> values, const std::vector<int>& shape,
                v1::RealArray& array) {
  array.mutable_shape()->Add(shape.begin(), shape.end());
  array.mutable_values()->Add(values.begin(), values.end());
}

void WriteStack(const MatrixStack& stack, bool single_matrix, v1::ComplexArray& array) {
  WriteStack(stack, single_matrix ? std::vector<int>() : std::vector{stack.count()}, array);
}

void WriteStack(const MatrixStack& stack, const std::vector<int>& leading,
                v1::ComplexArray& array) {
  array.mutable_shape()->Add(leading.begin(), leading.end());
  array.add_shape(stack.rows());
  array.add_shape(stack.cols());
  std::ranges::copy(stack.entries(),
                    wire::AllocateDoubles(array, stack.entries().size(), /*packed=*/false).begin());
}

void AddList(std::span<const int> indices, v1::IndexLists& lists) {
  lists.add_sizes(indices.size());
  lists.mutable_indices()->Add(indices.begin(), indices.end());
}

void WriteSinglePrecoder(const Matrix& precoder, v1::DesignPrecoderResponse& response) {
  WriteMatrix(precoder, *response.mutable_precoders());
  response.mutable_groups()->add_sizes(1);
  response.mutable_groups()->add_indices(0);
  AddActiveStreams(precoder, *response.mutable_active_streams());
}

void WriteGroups(const Groups& groups, v1::IndexLists& lists) {
  for (int group = 0; group < groups.count(); ++group) lists.add_sizes(groups[group].size());
  lists.mutable_indices()->Add(groups.subcarriers().begin(), groups.subcarriers().end());
}

void WriteRate(const BandRate& rate, v1::Rate& message) {
  message.set_bits(rate.bits);
  message.set_standard_error(rate.standard_error);
  message.mutable_group_rates()->Add(rate.group_rates.begin(), rate.group_rates.end());
  message.mutable_group_standard_errors()->Add(rate.group_standard_errors.begin(),
                                               rate.group_standard_errors.end());
}

void WriteRate(double bits, double standard_error, v1::Rate& message) {
  WriteRate(BandRate{bits, standard_error, {bits}, {standard_error}}, message);
}

}  // namespace precoder::server
