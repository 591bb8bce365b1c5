#ifndef PRECODER_SERVER_SCHEDULING_ENCODED_RESPONSE_H_
#define PRECODER_SERVER_SCHEDULING_ENCODED_RESPONSE_H_

#include <google/protobuf/message.h>

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <string>

#include "precoder/v1/array.pb.h"

namespace precoder::server {

// A response as the bytes that are sent: head(), and then tail(). The tail is the precoders'
// entries, which lie on the wire as they do in memory. So the cache and the socket both use the
// very array that the core wrote. Immutable.
class EncodedResponse {
 public:
  template <class Response>
  // NOLINTNEXTLINE(performance-unnecessary-value-param): it takes the precoders of those with any.
  explicit EncodedResponse(Response response) {
    if constexpr (requires { response.precoders(), response.groups(); })
      groups_ = response.groups().sizes_size();
    if constexpr (requires { response.precoders(); }) {
      precoders_.reset(response.release_precoders());
      Encode(response, Response::kPrecodersFieldNumber);
    } else {
      head_ = response.SerializeAsString();
    }
  }

  std::span<const std::byte> head() const { return std::as_bytes(std::span(head_)); }
  std::span<const std::byte> tail() const { return tail_; }

  // Of a design or an adaptation; 0 for any other response.
  int groups() const { return groups_; }
  // The memory that it holds.
  int64_t bytes() const;

 private:
  void Encode(const google::protobuf::Message& rest, int precoders_field);

  std::string head_;
  std::unique_ptr<const v1::ComplexArray> precoders_;
  std::span<const std::byte> tail_;
  int groups_ = 0;
};

// A task's answer. Protobuf merges messages that follow each other, so what is true of one call
// alone is a message of its own before the one that calls share.
struct Answer {
  size_t size() const { return own.size() + shared->head().size() + shared->tail().size(); }

  std::string own;
  std::shared_ptr<const EncodedResponse> shared;
};

// The tag and the length that go before the contents of a message, bytes or a packed list.
std::string FieldHeader(int field_number, size_t length);

}  // namespace precoder::server

#endif  // PRECODER_SERVER_SCHEDULING_ENCODED_RESPONSE_H_
