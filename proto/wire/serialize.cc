#include "proto/wire/serialize.h"

#include <grpcpp/support/slice.h>

#include <climits>
#include <cstdint>

#include "core/runtime/pages.h"

namespace precoder::wire {

grpc::ByteBuffer Serialize(const google::protobuf::Message& message) {
  const size_t size = message.ByteSizeLong();
  if (size > INT_MAX) return {};
  // NOLINTNEXTLINE(misc-const-correctness): a short slice holds the bytes that are written below.
  grpc::Slice slice(size);
  auto* bytes = const_cast<uint8_t*>(slice.begin());
  Prefault(bytes, size);
  message.SerializeWithCachedSizesToArray(bytes);
  return {&slice, 1};
}

}  // namespace precoder::wire
