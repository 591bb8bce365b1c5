#ifndef PRECODER_CLIENT_CLI_FILES_FORMATS_NPY_H_
#define PRECODER_CLIENT_CLI_FILES_FORMATS_NPY_H_

#include <istream>
#include <string>

#include "absl/status/statusor.h"
#include "client/cli/files/array.h"

namespace precoder::cli {

// NumPy's .npy format, versions 1 to 3. Debian has no library for it that checks what it reads.

// Reads integers, floats and complex numbers of up to double precision, in either byte order
// and in C or Fortran order. It allocates no more than the stream's real length accounts for.
absl::StatusOr<v1::ComplexArray> ReadNpy(std::istream& stream);

// What the header says. Types that are not numbers are no error here.
absl::StatusOr<Variable> DescribeNpy(std::istream& stream);

// As complex128, complex64, float64 or int64, in C order.
std::string EncodeNpy(const OutputArray& array);

// ASCII text, as an array without axes.
std::string EncodeNpyText(const std::string& text);

}  // namespace precoder::cli

#endif  // PRECODER_CLIENT_CLI_FILES_FORMATS_NPY_H_
