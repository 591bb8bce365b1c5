// Which failures the client tries again, and for how long, against a stand-in on loopback.

#include <gmock/gmock.h>
#include <grpcpp/security/server_credentials.h>
#include <grpcpp/server_builder.h>
#include <gtest/gtest.h>

#include <atomic>
#include <chrono>
#include <functional>
#include <string>
#include <thread>
#include <vector>

#include "precoder/client.h"
#include "precoder/v1/service.grpc.pb.h"

namespace precoder::testing {
namespace {

using std::chrono::milliseconds;
using ::testing::ElementsAre;
using ::testing::HasSubstr;

// Answers a design with its seed for the iterations, unless `guard` refuses it.
class Replica final : public v1::PrecoderService::Service {
 public:
  using Guard = std::function<grpc::Status(int call, grpc::ServerContext&)>;

  explicit Replica(Guard guard) : guard_(std::move(guard)) {
    server_ = grpc::ServerBuilder()
                  .AddListeningPort("127.0.0.1:0", grpc::InsecureServerCredentials(), &port_)
                  .RegisterService(this)
                  .BuildAndStart();
  }

  std::string address() const { return "127.0.0.1:" + std::to_string(port_); }
  int calls() const { return calls_; }

  grpc::Status DesignPrecoder(grpc::ServerContext* context,
                              const v1::DesignPrecoderRequest* request,
                              v1::DesignPrecoderResponse* response) override {
    response->set_iterations(request->seed());
    return guard_(calls_++, *context);
  }

  grpc::Status StreamDesigns(grpc::ServerContext* context,
                             grpc::ServerReaderWriter<v1::StreamDesignsResponse,
                                                      v1::StreamDesignsRequest>* stream) override {
    for (v1::StreamDesignsRequest request; stream->Read(&request);) {
      v1::StreamDesignsResponse response;
      grpc::Status status = DesignPrecoder(context, &request.chunk(), response.mutable_result());
      if (!status.ok()) return status;
      stream->Write(response);
    }
    return grpc::Status::OK;
  }

 private:
  const Guard guard_;
  std::atomic<int> calls_ = 0;
  int port_ = 0;
  std::unique_ptr<grpc::Server> server_;
};

grpc::Status Busy(grpc::ServerContext& context, const std::string& pushback_ms) {
  context.AddTrailingMetadata("grpc-retry-pushback-ms", pushback_ms);
  return {grpc::UNAVAILABLE, "no room"};
}

absl::Status Ask(const Replica& replica, const client::CallOptions& options = {}) {
  return client::Client(replica.address()).DesignPrecoder({}, options).status();
}

TEST(Retries, CoverWhatAStoppingServerAnswersButNotBadInput) {
  const auto failing_once_with = [](grpc::StatusCode code) {
    return Ask(Replica([=](int call, auto&) { return grpc::Status(call ? grpc::OK : code, ""); }));
  };
  EXPECT_EQ(failing_once_with(grpc::UNAVAILABLE), absl::OkStatus());
  EXPECT_EQ(failing_once_with(grpc::CANCELLED), absl::OkStatus());
  EXPECT_TRUE(absl::IsInvalidArgument(failing_once_with(grpc::INVALID_ARGUMENT)));
}

TEST(Retries, OutlastABusyServerWithOrWithoutItsHint) {
  const Replica hinting(
      [](int call, auto& context) { return call < 5 ? Busy(context, "1") : grpc::Status::OK; });
  EXPECT_EQ(Ask(hinting, {.timeout = std::chrono::minutes(1)}), absl::OkStatus());
  const Replica old([](int call, auto&) {
    return grpc::Status(call < 5 ? grpc::UNAVAILABLE : grpc::OK, "the server is busy: its queue");
  });
  EXPECT_EQ(Ask(old), absl::OkStatus());
}

TEST(Retries, StopSoonIfNoServerHasEverAnswered) {
  const Replica proxy([](int, auto&) { return grpc::Status(grpc::UNAVAILABLE, "no backend"); });
  EXPECT_EQ(Ask(proxy, {.timeout = std::chrono::minutes(1)}), absl::UnavailableError("no backend"));
  EXPECT_EQ(proxy.calls(), 5);
}

TEST(Retries, WaitAsLongAsTheHintSaysButNotPastTheDeadline) {
  const Replica replica([](int, auto& context) { return Busy(context, "600000"); });
  const absl::Status status = Ask(replica, {.timeout = milliseconds(1500)});
  EXPECT_TRUE(absl::IsDeadlineExceeded(status));
  EXPECT_THAT(std::string(status.message()), HasSubstr("no room"));
  EXPECT_EQ(replica.calls(), 1);
}

TEST(Retries, EndOnACancelOrANegativeHint) {
  std::stop_source source;
  const Replica cancelling([&](int, auto& context) {
    source.request_stop();
    return Busy(context, "600000");
  });
  EXPECT_TRUE(absl::IsCancelled(Ask(cancelling, {.stop = source.get_token()})));
  const Replica refusing([](int, auto& context) { return Busy(context, "-1"); });
  EXPECT_TRUE(absl::IsUnavailable(Ask(refusing)));
  EXPECT_EQ(refusing.calls(), 1);
}

TEST(Retries, TakeAStreamOnFromItsUnansweredChunk) {
  const Replica replica([](int call, auto& context) {
    return call == 1 ? Busy(context, "1")
                     : grpc::Status(call == 3 ? grpc::CANCELLED : grpc::OK, "");
  });
  client::DesignStream stream = client::Client(replica.address()).StreamDesigns();
  std::vector<uint64_t> answers;
  for (const int seed : {10, 11, 12, 13}) {
    v1::DesignPrecoderRequest chunk;
    chunk.set_seed(seed);
    answers.push_back(stream.Design(chunk).value().iterations());
  }
  EXPECT_THAT(answers, ElementsAre(10, 11, 12, 13));
  EXPECT_EQ(replica.calls(), 6);
}

TEST(Retries, SendARotatedToken) {
  std::string token = "old";
  const Replica replica([](int, grpc::ServerContext& context) {
    const bool is_new = context.client_metadata().find("authorization")->second == "Bearer new";
    return grpc::Status(is_new ? grpc::OK : grpc::UNAUTHENTICATED, "");
  });
  const auto read = [&] { return client::Credentials{.token = token}; };
  const client::Client client = client::Client::ConnectRotating(replica.address(), read).value();
  EXPECT_TRUE(absl::IsUnauthenticated(client.DesignPrecoder({}).status()));
  EXPECT_EQ(replica.calls(), 1);
  token = "new";
  EXPECT_TRUE(client.DesignPrecoder({}).ok());
  token = "half written";
  std::this_thread::sleep_for(milliseconds(1100));
  EXPECT_TRUE(client.DesignPrecoder({}).ok());
}

}  // namespace
}  // namespace precoder::testing
