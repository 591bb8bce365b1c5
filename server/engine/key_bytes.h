#ifndef PRECODER_SERVER_ENGINE_KEY_BYTES_H_
#define PRECODER_SERVER_ENGINE_KEY_BYTES_H_

#include <cstddef>
#include <cstring>
#include <memory>
#include <span>
#include <string>

namespace precoder::server {

// A key as the cache holds it. Most of a band's key is its channel, which the key shares with the
// job instead of copying it.
struct KeyBytes {
  bool operator==(const KeyBytes& other) const {
    return copied == other.copied && shared.size() == other.shared.size() &&
           (shared.empty() || std::memcmp(shared.data(), other.shared.data(), shared.size()) == 0);
  }

  std::string copied;
  std::span<const std::byte> shared;
  // Keeps `shared` alive and unchanged.
  std::shared_ptr<const void> owner;
};

}  // namespace precoder::server

#endif  // PRECODER_SERVER_ENGINE_KEY_BYTES_H_
