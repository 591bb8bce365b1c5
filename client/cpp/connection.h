#ifndef PRECODER_CLIENT_CPP_CONNECTION_H_
#define PRECODER_CLIENT_CPP_CONNECTION_H_

#include <atomic>
#include <chrono>
#include <memory>
#include <mutex>
#include <string>

#include "absl/status/statusor.h"
#include "precoder/client.h"

namespace precoder::client {

// Refuses credentials that are incomplete or do not match, and a token that would travel in clear.
absl::Status CheckCredentials(const std::string& address, const Credentials& credentials);

// A channel, and the credentials that go with it.
struct Route {
  std::shared_ptr<grpc::Channel> channel;
  Credentials credentials;
};

// What the copies of a Client share. Thread-safe.
class Connection {
 public:
  // The credentials must have been checked. `read`, unless it is null, supplies later ones.
  Connection(std::string address, Credentials credentials, Client::ReadCredentials read);
  // Over a channel of the caller's.
  Connection(std::shared_ptr<grpc::Channel> channel, std::string token);

  // With credentials that were read in the last second.
  std::shared_ptr<const Route> route();
  // Reads them now, and returns whether they are others than those of `used`.
  bool Renew(const Route& used);

  // The same status, with the cause of a failed handshake if one can be found by the deadline.
  absl::Status Explained(const absl::Status& status, const Route& used,
                         std::chrono::system_clock::time_point deadline) const;

  // Then that channel's service config decides on retries.
  bool is_callers_own() const { return is_callers_own_; }

  // Tells a server that is restarting from one that was never there.
  std::atomic<bool> has_answered = false;

 private:
  void Reread();

  const bool is_callers_own_ = false;
  const std::string address_;
  const Client::ReadCredentials read_;

  std::mutex mutex_;
  std::shared_ptr<const Route> route_;
  std::chrono::steady_clock::time_point read_at_ = std::chrono::steady_clock::now();
};

}  // namespace precoder::client

#endif  // PRECODER_CLIENT_CPP_CONNECTION_H_
