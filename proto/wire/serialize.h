#ifndef PRECODER_PROTO_WIRE_SERIALIZE_H_
#define PRECODER_PROTO_WIRE_SERIALIZE_H_

#include <google/protobuf/message.h>
#include <grpcpp/support/byte_buffer.h>

namespace precoder::wire {

// A message's bytes; or a buffer that is not Valid(), if it is past protobuf's limit of 2 GiB.
//
// They lie in one piece, whose pages are mapped together. gRPC's own serialising would fault them
// in one at a time, which takes longer than the copy.
grpc::ByteBuffer Serialize(const google::protobuf::Message& message);

}  // namespace precoder::wire

#endif  // PRECODER_PROTO_WIRE_SERIALIZE_H_
