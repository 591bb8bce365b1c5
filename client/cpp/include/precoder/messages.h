#ifndef PRECODER_MESSAGES_H_
#define PRECODER_MESSAGES_H_

// Shorthands for filling requests and reading responses.

#include <complex>
#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "precoder/v1/array.pb.h"
#include "precoder/v1/link.pb.h"

namespace precoder::client {

// `entries` are in row-major order.
v1::ComplexArray MakeArray(const std::vector<uint32_t>& shape,
                           std::span<const std::complex<double>> entries);

// The same in packed single precision, which is half the bytes.
v1::ComplexArray MakeComplex64Array(const std::vector<uint32_t>& shape,
                                    std::span<const std::complex<float>> entries);

// A view of the array's entries, in row-major order; empty if they are in `complex64`.
std::span<const std::complex<double>> Entries(const v1::ComplexArray& array);

// A view of the entries of an array in `complex64`; empty for any other.
std::span<const std::complex<float>> Complex64Entries(const v1::ComplexArray& array);

// Splits the concatenated indices into their lists, such as each group's subcarriers.
std::vector<std::vector<uint32_t>> Unpack(const v1::IndexLists& lists);

// "bpsk", "qpsk", "8psk", "4pam", "64qam", "16apsk" and so on, also spelled as "64-QAM" or "QAM64".
// The server checks the size.
absl::StatusOr<v1::Modulation> ParseModulation(const std::string& name);

}  // namespace precoder::client

#endif  // PRECODER_MESSAGES_H_
