#ifndef PRECODER_TESTS_SUPPORT_DAEMON_H_
#define PRECODER_TESTS_SUPPORT_DAEMON_H_

// Talks to a precoderd without our client, which would retry, and cannot send a broken message.

#include <arpa/inet.h>
#include <grpcpp/create_channel.h>
#include <grpcpp/generic/generic_stub.h>
#include <grpcpp/security/credentials.h>
#include <sys/socket.h>

#include <chrono>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <thread>

#include "absl/status/status.h"
#include "tests/support/process.h"

namespace precoder::testing {

inline int ConnectToMetrics(const Daemon& daemon) {
  const int socket = ::socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0);
  const sockaddr_in address{AF_INET, htons(daemon.metrics_port), {htonl(INADDR_LOOPBACK)}};
  if (connect(socket, reinterpret_cast<const sockaddr*>(&address), sizeof address) != 0)
    throw std::runtime_error("the metrics port is closed");
  return socket;
}

// The value of one series on /metrics, or 0 if it is not there.
inline double Metric(const Daemon& daemon, const std::string& series) {
  const int socket = ConnectToMetrics(daemon);
  const std::string request = "GET /metrics HTTP/1.0\r\n\r\n";
  if (write(socket, request.data(), request.size()) < 0) throw std::runtime_error("cannot scrape");
  std::string page;
  char buffer[4096];
  for (ssize_t size = 0; (size = read(socket, buffer, sizeof buffer)) > 0;)
    page.append(buffer, size);
  close(socket);
  const size_t line = page.find("\n" + series + " ");
  return line == std::string::npos ? 0 : std::stod(page.substr(line + series.size() + 2));
}

inline std::string Requests(const std::string& status, const std::string& rpc = "DesignPrecoder") {
  return "precoder_requests_total{rpc=\"" + rpc + "\",status=\"" + status + "\"}";
}

// Polls for up to a minute.
inline bool Eventually(const std::function<bool()>& holds) {
  for (int attempt = 0; attempt < 3000; ++attempt) {
    if (holds()) return true;
    std::this_thread::sleep_for(std::chrono::milliseconds(20));
  }
  return false;
}

// A connection of its own.
inline std::shared_ptr<grpc::Channel> Connect(const Daemon& daemon,
                                              grpc::ChannelArguments arguments = {}) {
  arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
  arguments.SetInt(GRPC_ARG_USE_LOCAL_SUBCHANNEL_POOL, 1);
  arguments.SetMaxReceiveMessageSize(-1);
  return grpc::CreateCustomChannel(daemon.address, grpc::InsecureChannelCredentials(), arguments);
}

// Any call, as a stream of bytes. Each step waits for its end.
class RawCall {
 public:
  // `method` is a whole path, or the name of one of our RPCs.
  RawCall(const std::shared_ptr<grpc::Channel>& channel, const std::string& method,
          const std::string& token = "") {
    if (!token.empty()) context_.AddMetadata("authorization", "Bearer " + token);
    stream_ = grpc::GenericStub(channel).PrepareCall(
        &context_, method[0] == '/' ? method : "/precoder.v1.PrecoderService/" + method, &queue_);
    stream_->StartCall(this);
    Wait();
  }
  ~RawCall() { context_.TryCancel(); }

  void Write(const std::string& message) {
    const grpc::Slice bytes(message.data(), message.size());
    stream_->Write(grpc::ByteBuffer(&bytes, 1), this);
    Wait();
  }

  // Absent at the call's end.
  std::optional<std::string> Read() {
    grpc::ByteBuffer message;
    grpc::Slice whole;
    stream_->Read(&message, this);
    if (!Wait() || !message.DumpToSingleSlice(&whole).ok()) return std::nullopt;
    return std::string(whole.begin(), whole.end());
  }

  // Reads to the end, without closing our side.
  absl::Status Finish() {
    while (Read()) {
    }
    grpc::Status status;
    stream_->Finish(&status, this);
    Wait();
    return {static_cast<absl::StatusCode>(status.error_code()), status.error_message()};
  }

  // After Finish; 0 if the server gave none.
  int PushbackMilliseconds() const {
    const auto& trailers = context_.GetServerTrailingMetadata();
    const auto found = trailers.find("grpc-retry-pushback-ms");
    return found == trailers.end()
               ? 0
               : std::stoi(std::string(found->second.begin(), found->second.end()));
  }

 private:
  bool Wait() {
    void* tag = nullptr;
    bool ok = false;
    return queue_.Next(&tag, &ok) && ok;
  }

  grpc::CompletionQueue queue_;
  grpc::ClientContext context_;
  std::unique_ptr<grpc::GenericClientAsyncReaderWriter> stream_;
};

}  // namespace precoder::testing

#endif  // PRECODER_TESTS_SUPPORT_DAEMON_H_
