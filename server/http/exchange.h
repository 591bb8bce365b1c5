#ifndef PRECODER_SERVER_HTTP_EXCHANGE_H_
#define PRECODER_SERVER_HTTP_EXCHANGE_H_

#include <chrono>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "server/http/connection.h"
#include "server/http/connections.h"
#include "server/http/failure.h"
#include "server/http/gateway.h"
#include "server/http/json_call.h"
#include "server/scheduling/memory_budget.h"

namespace precoder::server {

// What the HTTP port's requests share.
struct Site {
  Gateway gateway;
  // The names that callers may use for it.
  std::vector<std::string> hosts;
  Connections connections;
};

// One HTTP request's path from its headers to its answer, on its connection's thread.
class Exchange {
 public:
  Exchange(Site& site, Connection connection, std::string method, std::string path);
  ~Exchange();

  // In this order. MHD_NO closes the connection.
  MHD_Result OnHeaders();
  MHD_Result OnBody(std::string_view part);
  MHD_Result OnEnd();

 private:
  std::optional<Failure> Admit();
  absl::Status CheckSite() const;
  absl::Status ReadTimeout();
  std::optional<Failure> CheckSize(uint64_t bytes) const;
  void Refuse(const Failure& failure);
  MHD_Result ReplyWith(const Failure& failure) const;
  MHD_Result Get();
  MHD_Result Call();
  std::optional<std::string_view> AwaitResponse();
  ssize_t ReadLines(char* buffer, size_t room);

  Site& site_;
  const Connection connection_;
  const std::string method_;
  const std::string path_;
  // Null for any other path.
  const Gateway::Rpc* const rpc_;
  const std::chrono::system_clock::time_point arrived_ = std::chrono::system_clock::now();
  JsonCall::Caller caller_;

  std::optional<Failure> refusal_;
  uint64_t received_ = 0;
  MemoryBudget::Share body_memory_;
  std::string body_;
  std::optional<JsonCall> call_;
  // A text that is not the call's own.
  std::string text_;
  std::string_view unsent_;
  bool has_ended_ = false;
};

}  // namespace precoder::server

#endif  // PRECODER_SERVER_HTTP_EXCHANGE_H_
