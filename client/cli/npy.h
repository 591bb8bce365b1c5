#ifndef PRECODER_CLIENT_CLI_NPY_H_
#define PRECODER_CLIENT_CLI_NPY_H_

// NumPy's .npy format, versions 1 to 3.

#include <istream>
#include <string>

#include "absl/status/statusor.h"
#include "client/cli/output_array.h"
#include "precoder/v1/array.pb.h"

namespace precoder::cli {

// Reads integers, floats and complex numbers of single or double precision, in either byte order
// and in C or Fortran order. It allocates no more than the stream's real length accounts for.
absl::StatusOr<v1::ComplexArray> ReadNpy(std::istream& stream);

// Whether the stream starts as such a file does. Leaves it at its start.
bool LooksLikeNpy(std::istream& stream);

// As complex128 or float64, in C order.
std::string EncodeNpy(const OutputArray& array);

}  // namespace precoder::cli

#endif  // PRECODER_CLIENT_CLI_NPY_H_
