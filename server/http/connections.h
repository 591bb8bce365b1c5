#ifndef PRECODER_SERVER_HTTP_CONNECTIONS_H_
#define PRECODER_SERVER_HTTP_CONNECTIONS_H_

#include <sys/socket.h>

#include <algorithm>
#include <chrono>
#include <condition_variable>
#include <mutex>
#include <set>
#include <vector>

namespace precoder::server {

// The HTTP port's connections, by their sockets. One that has no admitted request gives way to a
// new one, so those that are idle, or send their headers byte by byte, lock nobody out.
// Thread-safe.
class Connections {
 public:
  // Each has a thread. With the metrics port's, they stay within the usual limit on descriptors.
  static constexpr unsigned kMost = 256;

  void OnOpened(int socket) {
    const std::lock_guard lock(mutex_);
    // One that is shut down takes a moment to close, and counts against the most until then.
    constexpr unsigned kSpare = 64;
    if (idle_.size() + busy_.size() >= kMost - kSpare && !idle_.empty()) {
      shutdown(idle_.front(), SHUT_RDWR);
      idle_.erase(idle_.begin());
    }
    idle_.push_back(socket);
  }

  void OnAdmitted(int socket) {
    const std::lock_guard lock(mutex_);
    std::erase(idle_, socket);
    busy_.insert(socket);
  }

  void OnAnswered(int socket) {
    const std::lock_guard lock(mutex_);
    std::erase(idle_, socket);
    idle_.push_back(socket);
    busy_.erase(socket);
    answered_.notify_all();
  }

  // Before the socket's number can be used again.
  void OnClosed(int socket) {
    const std::lock_guard lock(mutex_);
    std::erase(idle_, socket);
    busy_.erase(socket);
  }

  void AwaitAnswers(std::chrono::steady_clock::time_point deadline) {
    std::unique_lock lock(mutex_);
    answered_.wait_until(lock, deadline, [this] { return busy_.empty(); });
  }

 private:
  std::mutex mutex_;
  std::condition_variable answered_;
  // The longest idle first.
  std::vector<int> idle_;
  std::set<int> busy_;
};

}  // namespace precoder::server

#endif  // PRECODER_SERVER_HTTP_CONNECTIONS_H_
