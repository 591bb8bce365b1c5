#ifndef PRECODER_SERVER_TRANSPORT_BUFFERS_H_
#define PRECODER_SERVER_TRANSPORT_BUFFERS_H_

// Between gRPC's bytes and ours. The service does this itself, since gRPC would copy a large array
// several times on the way in, and again on the way out.

#include <google/protobuf/message.h>
#include <grpcpp/support/byte_buffer.h>

#include <string>

#include "absl/status/status.h"
#include "server/scheduling/encoded_response.h"

namespace precoder::server {

// Frees the bytes.
absl::Status ParseRequest(grpc::ByteBuffer& bytes, google::protobuf::Message& request);

// The same for health and reflection, whose messages take no share of the budget.
absl::Status ParseSmallRequest(grpc::ByteBuffer& bytes, google::protobuf::Message& request);

// `prefix` and then the answer, whose bytes it shares.
grpc::ByteBuffer ToByteBuffer(const Answer& answer, const std::string& prefix = "");

grpc::ByteBuffer ToByteBuffer(const google::protobuf::Message& message);

}  // namespace precoder::server

#endif  // PRECODER_SERVER_TRANSPORT_BUFFERS_H_
