#include "proto/wire/parse.h"

#include <google/protobuf/io/coded_stream.h>
#include <grpcpp/support/proto_buffer_reader.h>

#include <cstdint>

#include "precoder/v1/array.pb.h"
#include "proto/wire/packing.h"

namespace precoder::wire {
namespace {

using google::protobuf::Message;
using google::protobuf::io::CodedInputStream;

// Below this, growing an array costs less than looking for it.
constexpr int kLargeBytes = 16 << 10;

// See protobuf's "Encoding" guide.
enum WireType : uint8_t { kVarint = 0, kFixed64 = 1, kLengthDelimited = 2 };

// Skips through a message, up to the input's limit, and reserves the entries of its large arrays.
// False where it cannot go on. It only saves time: judging the bytes is left to the parser.
bool ReserveArrays(CodedInputStream& input, Message& message) {
  while (const uint32_t tag = input.ReadTag()) {
    const int number = static_cast<int>(tag >> 3);
    const uint32_t type = tag & 7;
    if (uint64_t ignored = 0; type != kLengthDelimited) {
      if (type == kVarint ? input.ReadVarint64(&ignored) : type == kFixed64 && input.Skip(8))
        continue;
      return false;
    }
    int length = 0;
    if (!input.ReadVarintSizeAsInt(&length) || length > input.BytesUntilLimit()) return false;
    const auto* field =
        length < kLargeBytes ? nullptr : message.GetDescriptor()->FindFieldByNumber(number);
    if (field != nullptr && field->message_type() != nullptr && !field->is_repeated()) {
      const CodedInputStream::Limit outer = input.PushLimit(length);
      if (!ReserveArrays(input, *message.GetReflection()->MutableMessage(&message, field)))
        return false;
      input.PopLimit(outer);
      continue;
    }
    if (auto* array = dynamic_cast<v1::ComplexArray*>(&message);
        array != nullptr && field != nullptr)
      Reserve(*array, number, length);
    if (!input.Skip(length)) return false;
  }
  return input.BytesUntilLimit() == 0;
}

bool Merge(grpc::ByteBuffer& bytes, Message& message) {
  const auto length = static_cast<int>(bytes.Length());
  if (length >= kLargeBytes) {
    grpc::ProtoBufferReader reader(&bytes);
    CodedInputStream input(&reader);
    input.PushLimit(length);
    ReserveArrays(input, message);
  }
  grpc::ProtoBufferReader reader(&bytes);
  return reader.status().ok() && message.MergeFromBoundedZeroCopyStream(&reader, length);
}

}  // namespace

bool Parse(grpc::ByteBuffer& bytes, Message& message) {
  const bool parsed = bytes.Valid() && Merge(bytes, message);
  bytes.Clear();
  return parsed;
}

}  // namespace precoder::wire
