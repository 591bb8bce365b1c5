#ifndef PRECODER_CLIENT_CLI_OUTPUT_ARRAY_H_
#define PRECODER_CLIENT_CLI_OUTPUT_ARRAY_H_

#include <cstdint>
#include <vector>

#include "precoder/v1/array.pb.h"

namespace precoder::cli {

// An array of either kind, on its way to a file.
struct OutputArray {
  // NOLINTBEGIN(google-explicit-constructor): it stands for either, wherever one is written.
  OutputArray(const v1::ComplexArray& array) : OutputArray(array, true) {}
  OutputArray(const v1::RealArray& array) : OutputArray(array, false) {}
  // NOLINTEND(google-explicit-constructor)

  std::vector<uint32_t> shape;
  std::vector<double> values;
  bool is_complex;

 private:
  template <class Array>
  OutputArray(const Array& array, bool has_two_parts)
      : shape(array.shape().begin(), array.shape().end()),
        values(array.values().begin(), array.values().end()),
        is_complex(has_two_parts) {}
};

}  // namespace precoder::cli

#endif  // PRECODER_CLIENT_CLI_OUTPUT_ARRAY_H_
