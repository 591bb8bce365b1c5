#ifndef PRECODER_SERVER_TRANSPORT_INFLATE_H_
#define PRECODER_SERVER_TRANSPORT_INFLATE_H_

#include <grpcpp/support/byte_buffer.h>

#include <cstdint>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"

namespace precoder::server {

// Decompresses a message that came by gzip or deflate, for as long as `allow` accepts its size so
// far. gRPC would do so without any bound, and a message can grow a thousandfold. For a plain
// message it only asks `allow`.
absl::Status Inflate(grpc::ByteBuffer& message,
                     absl::FunctionRef<absl::Status(int64_t bytes)> allow);

}  // namespace precoder::server

#endif  // PRECODER_SERVER_TRANSPORT_INFLATE_H_
