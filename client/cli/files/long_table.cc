#include "client/cli/files/long_table.h"

#include <algorithm>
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

using Headings = std::vector<std::string>;

constexpr size_t kMostNamedAxes = 32;

size_t Find(const Headings& headings, const std::string& name) {
  return std::find(headings.begin(), headings.end(), name) - headings.begin();
}

// The entry's, with the real part first; none if the headings say nothing of the kind.
std::vector<size_t> ValueColumns(const Headings& headings) {
  const auto has = [&](const char* name) { return Find(headings, name) < headings.size(); };
  for (const auto& [real, imaginary] :
       {std::pair("real", "imag"), {"re", "im"}, {"real", "imaginary"}, {"i", "q"}}) {
    if (has(real) && has(imaginary)) return {Find(headings, real), Find(headings, imaginary)};
  }
  if (has("value") && has("axis0")) return {Find(headings, "value")};
  return {};
}

// The others: in the axes' usual order if every heading names one, and else as they stand.
std::vector<size_t> IndexColumns(const Headings& headings, const std::vector<size_t>& values) {
  Headings usual = {"snapshot", "subcarrier", "user", "rx", "tx"};
  std::vector<size_t> columns;
  for (size_t column = 0; column < headings.size(); ++column) {
    if (std::count(values.begin(), values.end(), column) > 0) continue;
    if (columns.size() < kMostNamedAxes) usual.push_back(absl::StrCat("axis", columns.size()));
    columns.push_back(column);
  }
  const auto rank = [&](size_t column) { return Find(usual, headings[column]); };
  if (std::ranges::all_of(columns, [&](size_t column) { return rank(column) < usual.size(); })) {
    std::ranges::stable_sort(columns, {}, rank);
  }
  return columns;
}

}  // namespace

bool IsLongTable(const Table& table) {
  return !ValueColumns(table.headings).empty() ||
         Find(table.headings, "axis0") < table.headings.size();
}

absl::StatusOr<v1::ComplexArray> FromLongTable(const Table& table) {
  const std::vector<size_t> values = ValueColumns(table.headings);
  if (values.empty())
    return BadInput("it has indices, but no numbers headed real and imag, or value");
  std::vector<size_t> columns = IndexColumns(table.headings, values);
  const size_t axes = columns.size();
  columns.insert(columns.end(), values.begin(), values.end());
  const int parts = static_cast<int>(values.size());
  const size_t rows = table.array.shape(0);
  const auto cell = [&](size_t row, size_t column) {
    return client::Entries(table.array)[row * columns.size() + columns[column]];
  };

  // Each index's place along its axis.
  std::vector<std::map<double, uint32_t>> places(axes);
  Shape shape;
  for (size_t axis = 0; axis < axes; ++axis) {
    for (size_t row = 0; row < rows; ++row) {
      const std::complex<double> index = cell(row, axis);
      if (index != std::floor(index.real())) {
        return BadInput("its column %s has %g, which is not an index",
                        Quoted(table.headings[columns[axis]]), index.real());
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
