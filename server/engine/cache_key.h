#ifndef PRECODER_SERVER_ENGINE_CACHE_KEY_H_
#define PRECODER_SERVER_ENGINE_CACHE_KEY_H_

#include <google/protobuf/message.h>

#include <optional>
#include <span>
#include <string>
#include <type_traits>
#include <utility>

#include "absl/strings/string_view.h"
#include "server/engine/key_bytes.h"

namespace precoder {
class Band;
class MatrixStack;
class MuMimoBand;
struct Link;
}  // namespace precoder

namespace precoder::server {

// Spells out everything that a result depends on. Lists carry their lengths, so two different
// sequences of additions of the same types never give the same bytes.
class CacheKey {
 public:
  // The request exactly as it was sent.
  static CacheKey OfBytes(const google::protobuf::Message& request);

  // Every field that is set to something other than its default, found by reflection, so that a new
  // one cannot be left out. Only fields that are named in `converted` are: the caller adds what
  // became of them.
  static CacheKey OfFields(const google::protobuf::Message& request,
                           std::span<const absl::string_view> converted);

  template <class T>
    requires std::is_arithmetic_v<T> || std::is_enum_v<T>
  void Add(T value) {
    bytes_.copied.append(reinterpret_cast<const char*>(&value), sizeof value);
  }

  template <class T>
  void Add(const std::optional<T>& value) {
    Add(value.has_value());
    if (value) Add(*value);
  }

  template <class T>
    requires std::is_trivially_copyable_v<T>
  void Add(std::span<const T> values) {
    Add(values.size());
    bytes_.copied.append(reinterpret_cast<const char*>(values.data()), values.size_bytes());
  }

  // Of an Eigen matrix.
  template <class Dense>
    requires requires { typename Dense::Scalar; }
  void Add(const Dense& matrix) {
    Add(matrix.rows());
    Add(std::span(matrix.data(), matrix.size()));
  }

  void Add(const MatrixStack& stack);
  void Add(const Link& link);
  // The first band's channel is shared, not copied.
  void Add(const Band& band);
  // Its channel alone: the users' lists are left to the fields.
  void Add(const MuMimoBand& downlink);

  // This key, and then the values.
  template <class... Values>
  CacheKey With(const Values&... values) const {
    CacheKey longer = *this;
    longer.AddEach(values...);
    return longer;
  }

  KeyBytes Take() && { return std::move(bytes_); }

 private:
  template <class... Values>
  void AddEach(const Values&... values) {
    (Add(values), ...);
  }

  KeyBytes bytes_;
};

}  // namespace precoder::server

#endif  // PRECODER_SERVER_ENGINE_CACHE_KEY_H_
