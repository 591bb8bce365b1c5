#ifndef PRECODER_SERVER_TRANSPORT_TOKENS_H_
#define PRECODER_SERVER_TRANSPORT_TOKENS_H_

#include <array>
#include <mutex>
#include <string>
#include <vector>

#include "absl/status/status.h"

namespace precoder::server {

// The bearer tokens that may call. Only their digests are kept. Thread-safe.
class Tokens {
 public:
  // Replaces them with a file's: one on each line, among blank lines and comments. A bad file
  // changes nothing. Until one is loaded, everyone may call.
  absl::Status Load(const std::string& path);

  // UNAUTHENTICATED unless this value of an authorization header has one of them. Compares in
  // constant time.
  absl::Status Check(absl::string_view authorization) const;

 private:
  mutable std::mutex mutex_;
  std::vector<std::array<unsigned char, 32>> digests_;
};

}  // namespace precoder::server

#endif  // PRECODER_SERVER_TRANSPORT_TOKENS_H_
