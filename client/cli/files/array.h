#ifndef PRECODER_CLIENT_CLI_FILES_ARRAY_H_
#define PRECODER_CLIENT_CLI_FILES_ARRAY_H_

#include <algorithm>
#include <cmath>
#include <complex>
#include <cstdint>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "precoder/v1/array.pb.h"

namespace precoder::cli {

// What every file format shares. Arrays are read as complex and row-major, whatever they were.

using Shape = std::vector<uint32_t>;

inline Shape ShapeOf(const v1::ComplexArray& array) {
  return {array.shape().begin(), array.shape().end()};
}

inline bool IsFiniteReal(std::complex<double> value) {
  return value.imag() == 0 && std::isfinite(value.real());
}

inline bool IsWhole(std::complex<double> value) {
  return IsFiniteReal(value) && value.real() == std::floor(value.real());
}

bool IsAllReal(const v1::ComplexArray& array);

// "(2, 2, 64)".
std::string DescribeAxes(const Shape& shape);

// The product of the lengths; OUT_OF_RANGE past what one file may hold, which is 1 GiB in memory.
absl::StatusOr<size_t> CountEntries(const Shape& shape);

// Of that shape, which has passed CountEntries.
v1::ComplexArray Zeros(const Shape& shape);

// Axis k of the result is axis order[k] of the array.
v1::ComplexArray Transpose(const v1::ComplexArray& array, const std::vector<int>& order);

// Only these positions along one axis.
v1::ComplexArray Select(const v1::ComplexArray& array, int axis, const std::vector<uint32_t>& kept);

// The entries whose indices are all below `kept`, which fits within the array.
v1::ComplexArray Corner(const v1::ComplexArray& array, const Shape& kept);

// Turns row-major into column-major, or back, by reversing the axes.
v1::ComplexArray ReverseAxes(const v1::ComplexArray& array);

// Calls visit(index) for every entry of a shape, in row-major order.
template <class Visit>
void ForEachIndex(const Shape& shape, Visit visit) {
  if (std::find(shape.begin(), shape.end(), 0) != shape.end()) return;
  Shape index(shape.size());
  for (size_t axis = 1; axis > 0;) {
    visit(index);
    for (axis = shape.size(); axis > 0 && ++index[axis - 1] == shape[axis - 1]; --axis) {
      index[axis - 1] = 0;
    }
  }
}

// Where an index lies in a row-major array.
inline size_t PlaceOf(const Shape& index, const Shape& shape) {
  size_t place = 0;
  for (size_t axis = 0; axis < shape.size(); ++axis) place = place * shape[axis] + index[axis];
  return place;
}

// One array or other value in a file, as listed before it is loaded.
struct Variable {
  // "H", "run.est", "trace{3}.csi"; empty where the format has no names.
  std::string name;
  Shape shape;
  // As NumPy or MATLAB would call it, such as "complex64".
  std::string type;
  bool is_numeric = false;
};

// A named array on its way to a file.
struct OutputArray {
  enum class Kind { kComplex, kReal, kIndex };

  OutputArray(const char* its_name, const v1::ComplexArray& array);
  OutputArray(const char* its_name, const v1::RealArray& array);
  // A row for each list, filled up with -1.
  OutputArray(const char* its_name, const v1::IndexLists& lists);

  // Along a new first axis. Each is in the top left corner of the largest's shape, with zeros
  // around it, or -1 for indices.
  static absl::StatusOr<OutputArray> Stack(const std::vector<OutputArray>& parts);

  // The doubles in an entry.
  int parts() const { return kind == Kind::kComplex ? 2 : 1; }

  std::string name;
  Kind kind;
  Shape shape;
  // Real and imaginary parts in turn, if it is complex.
  std::vector<double> values;
  // Whether complex values were rounded to floats, so that a format may store them as such.
  bool is_complex64 = false;
};

}  // namespace precoder::cli

#endif  // PRECODER_CLIENT_CLI_FILES_ARRAY_H_
