// No caller of a precoderd can hold up the others, or hold its memory.

#include <gtest/gtest.h>

#include <filesystem>
#include <fstream>

#include "precoder/client.h"
#include "precoder/v1/stream.pb.h"
#include "tests/support/daemon.h"
#include "tests/support/requests.h"
#include "tests/support/service.h"
#include "tests/support/status.h"

namespace precoder::testing {
namespace {

using ::testing::AllOf;
using ::testing::HasSubstr;

constexpr const char* kRpcs[] = {"DesignPrecoder",    "StreamDesigns",  "PowerAllocation",
                                 "MutualInformation", "CapacityRegion", "SimulateLink",
                                 "AdaptLink"};

std::string Chunk(const v1::DesignPrecoderRequest& request) {
  v1::StreamDesignsRequest chunk;
  *chunk.mutable_chunk() = request;
  return chunk.SerializeAsString();
}

TEST(Guards, ATokenIsCheckedBeforeAnyMessageIsSent) {
  const std::string path = ::testing::TempDir() + "tokens-" + std::to_string(getpid());
  std::ofstream(path) << "right\n";
  const Daemon daemon({"--token-file", path, "--log-level=off"});
  for (const char* rpc : kRpcs) {
    for (const char* token : {"", "wrong"})
      EXPECT_TRUE(absl::IsUnauthenticated(RawCall(Connect(daemon), rpc, token).Finish())) << rpc;
    EXPECT_EQ(Metric(daemon, Requests("UNAUTHENTICATED", rpc)), 2);
  }
  std::filesystem::remove(path);
}

TEST(Guards, UnreadableMessagesAreRefusedCountedAndLogged) {
  Daemon daemon({"--max-message-mib=1"});
  for (const std::string rpc : kRpcs) {
    for (const auto& [message, status, words] :
         {std::tuple(std::string("\xff\xff"), "INVALID_ARGUMENT", "does not parse"),
          {std::string((1 << 20) + 1, 'x'), "RESOURCE_EXHAUSTED", "limit is 1 MiB"}}) {
      RawCall call(Connect(daemon), rpc);
      if (rpc == "StreamDesigns") {
        call.Write(Chunk(BandRequest(2, "qpsk", v1::METHOD_AUTO)));
        EXPECT_TRUE(call.Read());
      }
      call.Write(message);
      EXPECT_THAT(call.Finish().ToString(), AllOf(HasSubstr(status), HasSubstr(words)));
      EXPECT_EQ(Metric(daemon, Requests(status, rpc)), 1);
      EXPECT_THAT(daemon.process.Read('\n'), AllOf(HasSubstr(rpc), HasSubstr(words)));
    }
  }
}

// The message is within --max-message-mib, and only its end would show its size.
TEST(Guards, AMessageThatOutgrowsTheBudgetIsStoppedAsItArrives) {
  const Daemon daemon({"--memory-mib=16", "--log-level=off"});
  const std::string message(256 << 20, 'x');
  RawCall idle(Connect(daemon), "StreamDesigns");
  for (const char* method : {"DesignPrecoder", "DesignPrecoder", "/grpc.health.v1.Health/Check"}) {
    RawCall call(Connect(daemon), method);
    call.Write(message);
    // Had it all arrived, it would have been OUT_OF_RANGE, or named another limit.
    const absl::Status status = call.Finish();
    EXPECT_TRUE(absl::IsResourceExhausted(status) || absl::IsUnavailable(status)) << status;
    EXPECT_THAT(status.ToString(), ::testing::Not(HasSubstr("limit")));
  }
  idle.Write(Chunk(BandRequest(2, "qpsk", v1::METHOD_AUTO)));
  EXPECT_TRUE(idle.Read());
  EXPECT_TRUE(client::Client(daemon.address)
                  .DesignPrecoder(BandRequest(2048, "qpsk", v1::METHOD_AUTO))
                  .ok());
}

TEST(Guards, ACompressedMessageIsAnsweredAlikeAndInflatedOnlyWithinTheLimits) {
  Daemon daemon({"--memory-mib=16", "--cache-mib=0"});
  const auto answer_to = [&](grpc_compression_algorithm compression, const char* method,
                             const std::string& message) {
    grpc::ChannelArguments arguments;
    arguments.SetCompressionAlgorithm(compression);
    RawCall call(Connect(daemon, arguments), method);
    call.Write(message);
    const std::optional<std::string> answer = call.Read();
    return answer ? *answer : call.Finish().ToString();
  };
  v1::DesignPrecoderRequest request = BandRequest(4096, "qpsk", v1::METHOD_AUTO);
  for (double& part : *request.mutable_link()->mutable_channel()->mutable_values())
    part = std::round(4 * part);
  const std::string band = request.SerializeAsString();
  const std::string zeros(64 << 20, 0);
  for (const auto compression : {GRPC_COMPRESS_GZIP, GRPC_COMPRESS_DEFLATE}) {
    EXPECT_TRUE(answer_to(compression, "DesignPrecoder", band) ==
                answer_to(GRPC_COMPRESS_NONE, "DesignPrecoder", band));
    EXPECT_THAT(answer_to(compression, "DesignPrecoder", zeros),
                ::testing::ContainsRegex("about 1[789] MiB; the server's budget is 16"));
    EXPECT_THAT(daemon.process.Read('\n'), HasSubstr("DesignPrecoder"));
    EXPECT_THAT(answer_to(compression, "/grpc.health.v1.Health/Check", zeros.substr(0, 1 << 20)),
                HasSubstr("limit of 4096 bytes"));
    EXPECT_THAT(daemon.process.Read('\n'), HasSubstr("Health/Check"));
  }
}

TEST(Guards, ABudgetTakesABandOfAThirdOfItsSize) {
  const Daemon daemon({"--memory-mib=12"});
  v1::DesignPrecoderRequest request = BandRequest(1, "qpsk", v1::METHOD_AUTO);
  *request.mutable_link()->mutable_channel() = RandomArray({16384, 4, 4}, 1);
  request.mutable_link()->clear_band();
  EXPECT_TRUE(client::Client(daemon.address).DesignPrecoder(request).ok());
}

// Its answer of about 400 kB is more than a client that reads nothing takes in.
class Unread : public ::testing::Test {
 protected:
  static std::shared_ptr<grpc::Channel> ConnectNarrowly(const Daemon& daemon) {
    grpc::ChannelArguments arguments;
    arguments.SetInt(GRPC_ARG_HTTP2_BDP_PROBE, 0);
    return Connect(daemon, arguments);
  }

  const v1::DesignPrecoderRequest request =
      With(v1::DesignPrecoderRequest(), R"(method: METHOD_NONE link { noise { variance: 1 }
    channel_taps { taps { shape: [1, 1, 1] values: [1, 0] } fft_size: 20000 } })");
};

TEST_F(Unread, AnAnswerKeepsItsMemory) {
  const Daemon daemon({"--memory-mib=8", "--log-level=off"});
  RawCall stream(ConnectNarrowly(daemon), "StreamDesigns");
  stream.Write(Chunk(request));
  ASSERT_TRUE(Eventually([&] { return Metric(daemon, Requests("OK", "StreamDesigns")) == 1; }));
  RawCall second(Connect(daemon), "DesignPrecoder");
  second.Write(request.SerializeAsString());
  EXPECT_THAT(second.Finish().ToString(), HasSubstr("UNAVAILABLE: the server is busy: its memory"));
  EXPECT_GT(second.PushbackMilliseconds(), 0);
}

TEST_F(Unread, AnAnswerIsTimedOutAndGivesItsMemoryBack) {
  const Daemon daemon({"--send-timeout-seconds=0.1", "--log-level=off"});
  for (const auto& [rpc, message] : {std::pair("StreamDesigns", Chunk(request)),
                                     {"DesignPrecoder", request.SerializeAsString()}}) {
    RawCall call(ConnectNarrowly(daemon), rpc);
    call.Write(message);
    EXPECT_TRUE(Eventually([&, name = rpc] {
      return Metric(daemon, Requests("UNAVAILABLE", name)) == 1 &&
             Metric(daemon, "precoder_reserved_bytes") == 0;
    }));
    EXPECT_THAT(call.Finish().ToString(),
                AllOf(HasSubstr("UNAVAILABLE"), HasSubstr("not read in time")));
  }
}

TEST(Guards, IdleConnectionsDoNotBlockTheMetrics) {
  const Daemon daemon({"--threads=3"});
  std::vector<int> idle(100);
  for (int& socket : idle) socket = ConnectToMetrics(daemon);
  EXPECT_EQ(Metric(daemon, "precoder_threads"), 3);
  // Still open, so the scrape did not wait for it to time out.
  char byte = 0;
  EXPECT_EQ(recv(idle.back(), &byte, 1, MSG_DONTWAIT), -1);
  for (const int socket : idle) close(socket);
}

// The batch lane has one thread, which a long job holds, so whatever goes there stays in its queue.
TEST(Guards, NewConstellationsAndLongTransformsGoToTheBatchLane) {
  const Daemon daemon({"--threads=1", "--max-work=1e15", "--log-level=off"});
  const auto channel = Connect(daemon);
  RawCall holder(channel, "DesignPrecoder");
  holder.Write(With(BandRequest(2, "16qam", v1::METHOD_TWO_STEP), "search { restarts: 1000 }")
                   .SerializeAsString());
  RawCall waiter(channel, "DesignPrecoder");
  waiter.Write(With(BandRequest(2, "16qam", v1::METHOD_TWO_STEP), "search { restarts: 999 }")
                   .SerializeAsString());
  const auto queued = [&] { return Metric(daemon, R"(precoder_queued_requests{lane="batch"})"); };
  ASSERT_TRUE(Eventually([&] { return queued() == 1; }));

  v1::DesignPrecoderRequest custom;
  *custom.mutable_link()->mutable_channel() = RandomArray({1, 1}, 1);
  *custom.mutable_link()->add_modulations()->mutable_points() = RandomArray({1024}, 1);
  custom.mutable_link()->mutable_noise()->set_variance(0.01);
  const auto taps =
      With(v1::DesignPrecoderRequest(), R"(method: METHOD_NONE link { noise { variance: -1 }
    channel_taps { taps { shape: [1, 1, 1] values: [1, 0] } fft_size: 1039392 } })");
  for (const auto& request : {custom, taps}) {
    {
      RawCall call(channel, "DesignPrecoder");
      call.Write(request.SerializeAsString());
      EXPECT_TRUE(Eventually([&] { return queued() == 2; }));
    }
    EXPECT_TRUE(Eventually([&] { return queued() == 1; }));
  }
}

}  // namespace
}  // namespace precoder::testing
