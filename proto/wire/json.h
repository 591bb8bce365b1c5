#ifndef PRECODER_PROTO_WIRE_JSON_H_
#define PRECODER_PROTO_WIRE_JSON_H_

// Messages in protobuf's JSON mapping.

#include <google/protobuf/message.h>

#include <string>
#include <string_view>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"

namespace precoder::wire {

// Stricter than protobuf, which would drop a null from a list, and merge a key that is given twice.
// `should_stop` is asked after each MiB, since the parser takes seconds for a large text.
absl::Status FromJson(
    std::string_view text, google::protobuf::Message& message,
    absl::FunctionRef<bool()> should_stop = [] { return false; });

// On one line. Numbers and lists are there even if they are zero or empty.
std::string ToJson(const google::protobuf::Message& message);

}  // namespace precoder::wire

#endif  // PRECODER_PROTO_WIRE_JSON_H_
