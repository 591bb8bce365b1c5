#include "client/cli/files/long_table.h"

#include <charconv>
#include <cmath>
#include <map>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "client/cli/text.h"
#include "client/cpp/messages.h"
#include "core/runtime/errors.h"
#include "core/runtime/status_macros.h"

namespace precoder::cli {
namespace {

// How many of the last columns are the entry; 0 if the headings say nothing of the kind.
int ValueColumns(const std::vector<std::string>& headings) {
  const size_t count = headings.size();
  if (count >= 2 && headings.back() == "value" && headings[0] == "axis0") return 1;
  for (const auto& [real, imaginary] :
       {std::pair("real", "imag"), {"re", "im"}, {"real", "imaginary"}, {"i", "q"}}) {
    if (count >= 2 && headings[count - 2] == real && headings.back() == imaginary) return 2;
  }
  return 0;
}

}  // namespace

bool IsLongTable(const Table& table) { return ValueColumns(table.headings) > 0; }

absl::StatusOr<v1::ComplexArray> FromLongTable(const Table& table) {
  const int parts = ValueColumns(table.headings);
  const size_t rows = table.array.shape(0);
  const size_t axes = table.headings.size() - parts;
  const auto cell = [&](size_t row, size_t column) {
    return client::Entries(table.array)[row * (axes + parts) + column];
  };

  // Each index's place along its axis.
  std::vector<std::map<double, uint32_t>> places(axes);
  Shape shape;
  for (size_t axis = 0; axis < axes; ++axis) {
    for (size_t row = 0; row < rows; ++row) {
      const std::complex<double> index = cell(row, axis);
      if (index != std::floor(index.real())) {
        return BadInput("its column %s has %g, which is not an index", Quoted(table.headings[axis]),
                        index.real());
      }
      places[axis][index.real()];
    }
    shape.push_back(0);
    for (auto& [index, place] : places[axis]) place = shape.back()++;
  }
  if (axes == 0) shape = {static_cast<uint32_t>(rows)};
  if (CountEntries(shape).value_or(0) != rows) {
    return BadInput("its indices span %s, but it has %d lines; every entry needs one",
                    DescribeAxes(shape), rows);
  }

  v1::ComplexArray array = Zeros(shape);
  std::vector<bool> seen(rows);
  for (size_t row = 0; row < rows; ++row) {
    size_t place = axes == 0 ? row : 0;
    for (size_t axis = 0; axis < axes; ++axis)
      place = place * shape[axis] + places[axis][cell(row, axis).real()];
    if (seen[place])
      return BadInput("its entry %d has the same indices as an earlier one", row + 1);
    seen[place] = true;
    for (int part = 0; part < parts; ++part) {
      if (cell(row, axes + part).imag() != 0)
        return BadInput("its entry %d has a complex number as a part", row + 1);
      array.set_values(static_cast<int>(2 * place) + part, cell(row, axes + part).real());
    }
  }
  return array;
}

std::string EncodeLongTable(const OutputArray& array) {
  std::string text;
  for (size_t axis = 0; axis < array.shape.size(); ++axis)
    absl::StrAppend(&text, "axis", axis, ",");
  text += array.parts() == 2 ? "real,imag\n" : "value\n";
  const double* next = array.values.data();
  ForEachIndex(array.shape, [&](const Shape& index) {
    text += absl::StrJoin(index, ",");
    for (int part = 0; part < array.parts(); ++part) {
      // The shortest digits that read back exactly.
      char digits[32] = ",";
      text.append(digits, std::to_chars(digits + 1, std::end(digits), *next++).ptr);
    }
    text += '\n';
  });
  return text;
}

}  // namespace precoder::cli
