#include "server/transport/buffers.h"

#include <grpcpp/support/slice.h>

#include <iterator>
#include <memory>
#include <span>

#include "core/runtime/errors.h"
#include "proto/wire/parse.h"
#include "server/engine/prepare.h"
#include "server/transport/inflate.h"

namespace precoder::server {
namespace {

// gRPC may hold a slice after its call has ended, so each keeps the response alive.
grpc::Slice SliceOf(std::span<const std::byte> bytes,
                    const std::shared_ptr<const EncodedResponse>& owner) {
  using Owner = std::shared_ptr<const EncodedResponse>;
  return {const_cast<std::byte*>(bytes.data()), bytes.size(),
          [](void* held) { delete static_cast<Owner*>(held); }, new Owner(owner)};
}

}  // namespace

absl::Status ParseRequest(grpc::ByteBuffer& bytes, google::protobuf::Message& request) {
  return WithoutExceptions([&] {
    if (wire::Parse(bytes, request)) return absl::OkStatus();
    return BadInput("the message does not parse as a %s", request.GetDescriptor()->name());
  });
}

absl::Status ParseSmallRequest(grpc::ByteBuffer& bytes, google::protobuf::Message& request) {
  constexpr int kMostBytes = 4096;
  const auto allow = [&](int64_t size) {
    if (size <= kMostBytes) return absl::OkStatus();
    return absl::ResourceExhaustedError(
        absl::StrFormat("the message is past the limit of %d bytes for a %s", kMostBytes,
                        request.GetDescriptor()->name()));
  };
  RETURN_IF_ERROR(Inflate(bytes, allow));
  return ParseRequest(bytes, request);
}

grpc::ByteBuffer ToByteBuffer(const Answer& answer, const std::string& prefix) {
  const grpc::Slice slices[] = {grpc::Slice(prefix + answer.own),
                                SliceOf(answer.shared->head(), answer.shared),
                                SliceOf(answer.shared->tail(), answer.shared)};
  return {slices, std::size(slices) - (answer.shared->tail().empty() ? 1 : 0)};
}

grpc::ByteBuffer ToByteBuffer(const google::protobuf::Message& message) {
  const grpc::Slice bytes(message.SerializeAsString());
  return {&bytes, 1};
}

}  // namespace precoder::server
