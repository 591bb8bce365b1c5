#ifndef PRECODER_PROTO_WIRE_PARSE_H_
#define PRECODER_PROTO_WIRE_PARSE_H_

#include <google/protobuf/message.h>
#include <grpcpp/support/byte_buffer.h>

namespace precoder::wire {

// Parses bytes into an empty message, and frees them. False if they are no such message.
//
// It copies a large array once. gRPC's own parsing does not know the array's length in advance, so
// it grows `values` by doubling, which copies every entry again and touches twice the memory.
bool Parse(grpc::ByteBuffer& bytes, google::protobuf::Message& message);

}  // namespace precoder::wire

#endif  // PRECODER_PROTO_WIRE_PARSE_H_
