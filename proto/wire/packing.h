#ifndef PRECODER_PROTO_WIRE_PACKING_H_
#define PRECODER_PROTO_WIRE_PACKING_H_

// The three forms of a ComplexArray's entries, for the server and the clients alike.

#include <google/protobuf/message.h>

#include <complex>
#include <span>

#include "precoder/v1/array.pb.h"

namespace precoder::wire {

// The entries of an array in `values` or `complex128`; empty for one in `complex64`.
std::span<const std::complex<double>> DoubleEntries(const v1::ComplexArray& array);

// The entries of an array in `complex64`; empty for any other.
std::span<const std::complex<float>> SingleEntries(const v1::ComplexArray& array);

// Prepares memory for this many bytes of entries in the field with this number, if it is one of the
// three. A packed form is then set, and empty.
void Reserve(v1::ComplexArray& array, int field_number, size_t bytes);

// Makes room for `count` entries in an empty array: in `complex128` if it is to be `packed`, or
// else in `values`. The caller must write every one.
std::span<std::complex<double>> AllocateDoubles(v1::ComplexArray& array, size_t count, bool packed);

// The same in `complex64`.
std::span<std::complex<float>> AllocateSingles(v1::ComplexArray& array, size_t count);

// Moves an array's entries from `values` to the packed form of this type, if it is one.
void Pack(v1::ComplexArray& array, v1::Dtype dtype);

// Moves the entries of every packed array in a message, at any depth, to its `values`. That loses
// nothing: an array with both forms, or with part of an entry, stays as it is.
void UnpackAll(google::protobuf::Message& message);

}  // namespace precoder::wire

#endif  // PRECODER_PROTO_WIRE_PACKING_H_
