#include "server/convert/fields.h"

#include <google/protobuf/descriptor.h>
#include <google/protobuf/unknown_field_set.h>

#include "core/runtime/status_macros.h"

namespace precoder::server {

absl::Status CheckNoUnknownFields(const google::protobuf::Message& message) {
  const google::protobuf::Reflection& reflection = *message.GetReflection();
  const google::protobuf::Descriptor& type = *message.GetDescriptor();
  if (const auto& unknown = reflection.GetUnknownFields(message); !unknown.empty()) {
    return BadInput(
        "%s has a field numbered %d, which this server does not know; it may be older "
        "than the client",
        type.name(), unknown.field(0).number());
  }
  for (int index = 0; index < type.field_count(); ++index) {
    const google::protobuf::FieldDescriptor* field = type.field(index);
    if (field->message_type() == nullptr) continue;
    if (field->is_repeated()) {
      for (int i = 0; i < reflection.FieldSize(message, field); ++i) {
        RETURN_IF_ERROR(CheckNoUnknownFields(reflection.GetRepeatedMessage(message, field, i)));
      }
    } else if (reflection.HasField(message, field)) {
      RETURN_IF_ERROR(CheckNoUnknownFields(reflection.GetMessage(message, field)));
    }
  }
  return absl::OkStatus();
}

}  // namespace precoder::server
