#ifndef PRECODER_SERVER_CONVERT_FIELDS_H_
#define PRECODER_SERVER_CONVERT_FIELDS_H_

#include <google/protobuf/message.h>

#include <optional>
#include <span>
#include <utility>

#include "absl/status/statusor.h"
#include "core/runtime/errors.h"

namespace precoder::server {

// An enum's values on the wire and in the core. The first row is the default.
template <class Wire, class Core>
using EnumRow = std::pair<Wire, Core>;

template <class Wire, class Core, size_t kRows>
absl::StatusOr<Core> ReadEnum(const char* field, Wire value,
                              const EnumRow<Wire, Core> (&rows)[kRows]) {
  for (const auto& [wire, core] : rows) {
    if (value == 0 || value == wire) return core;
  }
  return BadInput("%s is %d, which this server does not know; its values run from 0 to %d", field,
                  static_cast<int>(value), kRows);
}

template <class Wire, class Core, size_t kRows>
Wire WriteEnum(Core value, const EnumRow<Wire, Core> (&rows)[kRows]) {
  for (const auto& [wire, core] : rows) {
    if (value == core) return wire;
  }
  return {};
}

template <class T>
std::optional<T> IfSet(bool is_set, T value) {
  return is_set ? std::optional(value) : std::nullopt;
}

// A newer client's setting must not be ignored in silence.
absl::Status CheckNoUnknownFields(const google::protobuf::Message& message);

}  // namespace precoder::server

#endif  // PRECODER_SERVER_CONVERT_FIELDS_H_
