#include "server/convert/arrays.h"

#include <algorithm>

#include "absl/strings/str_join.h"
#include "core/runtime/errors.h"
#include "core/runtime/status_macros.h"
#include "core/signal/limits.h"

namespace precoder::server {

absl::StatusOr<std::span<const Complex>> ReadEntries(const v1::ComplexArray& array,
                                                     const char* field, const char* layout,
                                                     int least_axes, int most_axes) {
  if (array.shape_size() < least_axes || array.shape_size() > most_axes) {
    return BadInput("%s has %d %s; it must be shaped %s", field, array.shape_size(),
                    array.shape_size() == 1 ? "axis" : "axes", layout);
  }
  const auto shape = [&] { return absl::StrJoin(array.shape(), ", "); };
  double entries = 1;
  for (const uint32_t length : array.shape()) entries *= length;
  if (entries == 0) return BadInput("%s is shaped (%s); no axis may be empty", field, shape());
  if (2 * entries != array.values_size()) {
    return BadInput("%s is shaped (%s), which takes %.0f values, two for each entry, but it has %d",
                    field, shape(), 2 * entries, array.values_size());
  }
  if (entries > kMaxArrayEntries) {
    return TooLarge("%s has %.0f entries; the limit is %d. Send the band in parts", field, entries,
                    kMaxArrayEntries);
  }
  return std::span(reinterpret_cast<const Complex*>(array.values().data()),
                   array.values_size() / 2);
}

absl::StatusOr<MatrixStack> ReadStack(const v1::ComplexArray& array, const char* field,
                                      const char* layout) {
  ASSIGN_OR_RETURN(const std::span<const Complex> entries, ReadEntries(array, field, layout, 2, 3));
  const int axes = array.shape_size();
  MatrixStack stack(axes == 3 ? array.shape(0) : 1, array.shape(axes - 2), array.shape(axes - 1));
  std::copy(entries.begin(), entries.end(), stack.entries().begin());
  return stack;
}

void WriteStack(const MatrixStack& stack, bool single_matrix, v1::ComplexArray& array) {
  if (!single_matrix) array.add_shape(stack.count());
  array.add_shape(stack.rows());
  array.add_shape(stack.cols());
  const auto* values = reinterpret_cast<const double*>(stack.entries().data());
  array.mutable_values()->Add(values, values + 2 * stack.entries().size());
}

void WriteGroups(const Groups& groups, v1::IndexLists& lists) {
  for (int group = 0; group < groups.count(); ++group) lists.add_sizes(groups[group].size());
  lists.mutable_indices()->Add(groups.subcarriers().begin(), groups.subcarriers().end());
}

void WriteRate(const BandRate& rate, v1::Rate& message) {
  message.set_bits(rate.bits);
  message.set_standard_error_bits(rate.standard_error);
  message.mutable_group_bits()->Add(rate.group_bits.begin(), rate.group_bits.end());
  message.mutable_group_standard_error_bits()->Add(rate.group_standard_errors.begin(),
                                                   rate.group_standard_errors.end());
}

}  // namespace precoder::server
