#include "server/scheduling/encoded_response.h"

#include <google/protobuf/io/coded_stream.h>

#include "proto/wire/packing.h"

namespace precoder::server {

std::string FieldHeader(int field_number, size_t length) {
  using google::protobuf::io::CodedOutputStream;
  constexpr int kLengthDelimited = 2;
  uint8_t header[16];
  uint8_t* end = CodedOutputStream::WriteTagToArray(field_number << 3 | kLengthDelimited, header);
  return {header, CodedOutputStream::WriteVarint64ToArray(length, end)};
}

void EncodedResponse::Encode(const google::protobuf::Message& rest, int precoders_field) {
  std::string opening;
  if (precoders_) {
    const v1::ComplexArray& array = *precoders_;
    tail_ = array.has_complex64() ? std::as_bytes(wire::SingleEntries(array))
                                  : std::as_bytes(wire::DoubleEntries(array));
    v1::ComplexArray shape;
    *shape.mutable_shape() = array.shape();
    // A oneof's case is its field's number.
    const int entries_field = array.packed_case() == v1::ComplexArray::PACKED_NOT_SET
                                  ? int{v1::ComplexArray::kValuesFieldNumber}
                                  : int{array.packed_case()};
    opening = shape.SerializeAsString() + FieldHeader(entries_field, tail_.size());
    opening.insert(0, FieldHeader(precoders_field, opening.size() + tail_.size()));
  }
  head_.reserve(rest.ByteSizeLong() + opening.size());
  rest.AppendToString(&head_);
  head_ += opening;
}

int64_t EncodedResponse::bytes() const {
  return static_cast<int64_t>(sizeof *this + head_.capacity() +
                              (precoders_ ? sizeof *precoders_ + tail_.size() : 0));
}

}  // namespace precoder::server
