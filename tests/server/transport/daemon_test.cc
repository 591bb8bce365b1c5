// precoderd as an operator sees it.

#include <gtest/gtest.h>
#include <sys/resource.h>

#include <filesystem>
#include <thread>

#include "precoder/client.h"
#include "precoder/v1/stream.pb.h"
#include "tests/support/daemon.h"
#include "tests/support/requests.h"
#include "tests/support/status.h"

namespace precoder::testing {
namespace {

using ::testing::HasSubstr;

v1::DesignPrecoderRequest LongJob() {
  v1::DesignPrecoderRequest request = BandRequest(2, "16qam", v1::METHOD_TWO_STEP);
  request.mutable_search()->set_restarts(1000);
  return request;
}

std::string Exchange(const Daemon& daemon, const std::string& method, const std::string& request) {
  RawCall call(Connect(daemon), method);
  call.Write(request);
  return call.Read().value_or("failed");
}

TEST(Daemon, AnswersHealthChecksAndReflection) {
  const Daemon daemon;
  const std::string serving = "\x08\x01";
  EXPECT_EQ(Exchange(daemon, "/grpc.health.v1.Health/Check", ""), serving);
  EXPECT_EQ(Exchange(daemon, "/grpc.health.v1.Health/Check", "\x0a\x1bprecoder.v1.PrecoderService"),
            serving);
  EXPECT_EQ(Exchange(daemon, "/grpc.health.v1.Health/Check", "\x0a\x01x"), "failed");
  EXPECT_EQ(Exchange(daemon, "/grpc.health.v1.Health/Watch", "\x0a\x01x"), "\x08\x03");
  const std::string describe_service = "\x22\x1bprecoder.v1.PrecoderService";
  const std::string list_services = "\x3a\x01*";
  for (const std::string version : {"v1", "v1alpha"}) {
    const std::string method =
        "/grpc.reflection." + version + ".ServerReflection/ServerReflectionInfo";
    EXPECT_THAT(Exchange(daemon, method, describe_service), HasSubstr("MutualInformationRequest"));
    EXPECT_THAT(Exchange(daemon, method, list_services), HasSubstr("precoder.v1.PrecoderService"));
  }
  EXPECT_TRUE(absl::IsUnimplemented(RawCall(Connect(daemon), "NoSuchMethod").Finish()));
}

TEST(Daemon, RecomputesOnlyTheGroupsThatChangedAndCountsItAll) {
  const Daemon daemon;
  const client::Client client(daemon.address);
  v1::DesignPrecoderRequest request = BandRequest(64, "qpsk", v1::METHOD_GRID);
  ASSERT_TRUE(client.DesignPrecoder(request).ok());
  for (const int subcarrier : {1, 2, 40})
    request.mutable_link()->mutable_channel()->set_values(8 * subcarrier, 3);
  EXPECT_FALSE(client.DesignPrecoder(request)->cached());
  EXPECT_FALSE(client.DesignPrecoder({}).ok());

  EXPECT_EQ(Metric(daemon, "precoder_cache_misses_total"), 32 + 3);
  EXPECT_EQ(Metric(daemon, "precoder_cache_hits_total"), 29);
  EXPECT_GT(Metric(daemon, "precoder_cache_bytes"), 35 * 256);
  EXPECT_EQ(Metric(daemon, "precoder_precoders_designed_total"), 64);
  EXPECT_EQ(Metric(daemon, Requests("OK")), 2);
  EXPECT_EQ(Metric(daemon, Requests("INVALID_ARGUMENT")), 1);
  EXPECT_EQ(Metric(daemon, R"(precoder_request_duration_seconds_count{rpc="DesignPrecoder"})"), 3);
  EXPECT_EQ(Metric(daemon, R"(precoder_queue_duration_seconds_count{rpc="DesignPrecoder"})"), 3);
  EXPECT_EQ(Metric(daemon, R"(precoder_compute_duration_seconds_count{rpc="DesignPrecoder"})"), 2);
}

TEST(Daemon, ADeadlineStopsTheComputation) {
  const Daemon daemon({"--threads=1", "--max-work=1e15"});
  const client::Client client(daemon.address);
  ASSERT_TRUE(client.DesignPrecoder(BandRequest(2, "qpsk", v1::METHOD_NONE)).ok());
  EXPECT_TRUE(absl::IsDeadlineExceeded(
      client.DesignPrecoder(LongJob(), {.timeout = std::chrono::milliseconds(500)}).status()));
  // On a busy machine the client's cancel can arrive well before the server's deadline.
  EXPECT_TRUE(Eventually([&] {
    return Metric(daemon, Requests("DEADLINE_EXCEEDED")) + Metric(daemon, Requests("CANCELLED")) ==
           1;
  }));
}

// Until its end, one long job runs on the only thread and another fills the queue.
class Busy : public ::testing::Test {
 protected:
  void SetUp() override {
    for (std::jthread& caller : callers) {
      caller = std::jthread([this](const std::stop_token& stop) {
        EXPECT_FALSE(client.DesignPrecoder(LongJob(), {.stop = stop}).ok());
      });
    }
    ASSERT_TRUE(Eventually([&] { return Queued() == 1; }));
  }

  double Queued() const { return Metric(daemon, R"(precoder_queued_requests{lane="batch"})"); }

  Daemon daemon{{"--threads=1", "--queue-length=1", "--max-work=1e15", "--drain-seconds=0.1",
                 "--log-level=off"}};
  client::Client client{daemon.address};
  std::jthread callers[2];
};

TEST_F(Busy, ShortRequestsOvertakeAndLongOnesAreTurnedAway) {
  EXPECT_TRUE(client.DesignPrecoder(BandRequest(2, "qpsk", v1::METHOD_AUTO)).ok());
  EXPECT_TRUE(client.DesignPrecoder(BandRequest(2048, "qpsk", v1::METHOD_AUTO)).ok());
  EXPECT_THAT(client.DesignPrecoder(BandRequest(2, "1024qam", v1::METHOD_GRID)),
              IsTooLarge("limit"));
  v1::StreamDesignsRequest chunk;
  *chunk.mutable_chunk() = LongJob();
  for (const auto& [rpc, message] : {std::pair("DesignPrecoder", LongJob().SerializeAsString()),
                                     {"StreamDesigns", chunk.SerializeAsString()}}) {
    RawCall call(Connect(daemon), rpc);
    call.Write(message);
    EXPECT_EQ(call.Finish(),
              absl::UnavailableError("the server is busy: its queue is full. Try again shortly"));
    EXPECT_GE(call.PushbackMilliseconds(), 75);
    EXPECT_LE(call.PushbackMilliseconds(), 2500);
    EXPECT_EQ(Metric(daemon, Requests("UNAVAILABLE", rpc)), 1);
  }
}

TEST_F(Busy, CancelsFreeTheThreadTheQueueAndTheMemory) {
  EXPECT_GT(Metric(daemon, "precoder_reserved_bytes"), 0);
  for (std::jthread& caller : callers) caller.request_stop();
  EXPECT_TRUE(Eventually([&] { return Metric(daemon, Requests("CANCELLED")) == 2; }));
  EXPECT_EQ(Queued(), 0);
  EXPECT_EQ(Metric(daemon, "precoder_reserved_bytes"), 0);
}

TEST_F(Busy, ExitsCleanlyOnSigterm) { EXPECT_EQ(daemon.process.Stop(SIGTERM), 0); }

TEST(Daemon, DropsWorkWhoseDeadlinePassesInTheQueue) {
  const Daemon daemon({"--threads=1", "--max-work=1e15"});
  const client::Client client(daemon.address);
  const std::jthread caller(
      [&](const std::stop_token& stop) { (void)client.DesignPrecoder(LongJob(), {.stop = stop}); });
  ASSERT_TRUE(Eventually([&] { return Metric(daemon, "precoder_reserved_bytes") > 0; }));
  EXPECT_FALSE(client.DesignPrecoder(LongJob(), {.timeout = std::chrono::milliseconds(300)}).ok());
  EXPECT_TRUE(Eventually([&] {
    return Metric(daemon, Requests("DEADLINE_EXCEEDED")) + Metric(daemon, Requests("CANCELLED")) ==
           1;
  }));
  EXPECT_EQ(Metric(daemon, R"(precoder_queued_requests{lane="batch"})"), 0);
}

TEST(Daemon, ServesOnWhenNobodyReadsItsLog) {
  Daemon daemon({"--log-level=info"});
  const client::Client client(daemon.address);
  // Several times what a pipe holds.
  for (int call = 0; call < 1000; ++call) {
    ASSERT_THAT(client.DesignPrecoder({}, {.timeout = std::chrono::seconds(20)}),
                IsBadInput("scenario"));
  }
}

TEST(Daemon, StillServesAsALameDuck) {
  const Daemon daemon({"--lame-duck-seconds=600"});
  const client::Client client(daemon.address);
  EXPECT_TRUE(client.CheckHealth().ok());
  RawCall watch(Connect(daemon), "/grpc.health.v1.Health/Watch");
  watch.Write("");
  EXPECT_EQ(watch.Read(), "\x08\x01");
  kill(daemon.process.pid(), SIGTERM);
  EXPECT_EQ(watch.Read(), "\x08\x02");
  EXPECT_TRUE(Eventually([&] { return client.CheckHealth().message() == "it is not serving"; }));
  EXPECT_TRUE(client.DesignPrecoder(BandRequest(2, "qpsk", v1::METHOD_AUTO)).ok());
}

TEST(Daemon, KeepsTheOperatorsLimits) {
  const Daemon daemon({"--max-antennas=2", "--max-subcarriers=20000", "--max-points=3",
                       "--memory-mib=2", "--max-message-mib=1"});
  const client::Client client(daemon.address);
  v1::DesignPrecoderRequest request = BandRequest(2, "qpsk", v1::METHOD_AUTO);
  EXPECT_TRUE(client.DesignPrecoder(request).ok());
  EXPECT_THAT(client.DesignPrecoder(BandRequest(8000, "qpsk", v1::METHOD_AUTO)),
              IsTooLarge("budget is 2 MiB"));
  EXPECT_TRUE(absl::IsResourceExhausted(
      client.DesignPrecoder(BandRequest(17000, "qpsk", v1::METHOD_AUTO)).status()));
  *request.mutable_link()->mutable_channel() = RandomArray({2, 3}, 1);
  EXPECT_THAT(client.DesignPrecoder(request), IsTooLarge("3 antennas on one side"));
  request.mutable_link()->mutable_channel_taps()->set_fft_size(20001);
  EXPECT_THAT(client.DesignPrecoder(request), IsTooLarge("20001 subcarriers"));
  v1::CapacityRegionRequest region;
  region.set_points(4);
  EXPECT_THAT(client.CapacityRegion(region), IsTooLarge("4 points; this server's limit is 3"));
}

TEST(Daemon, RefusesHugeJobsWithinAMemoryCap) {
  const Daemon daemon({"--memory-mib=128", "--threads=2"});
  const client::Client client(daemon.address);
  const v1::DesignPrecoderRequest usual = BandRequest(2048, "qpsk", v1::METHOD_AUTO);
  ASSERT_TRUE(client.DesignPrecoder(usual).ok());
  const auto bytes = static_cast<rlim_t>(1e6 * (daemon.process.Megabytes("VmData:") + 256));
  const rlimit cap{bytes, bytes};
  ASSERT_EQ(prlimit(daemon.process.pid(), RLIMIT_DATA, &cap, nullptr), 0);
  for (const auto& [antennas, fft_size] :
       {std::pair(2u, 1u << 20), {2, 1u << 31}, {64, 1u << 20}, {64, 2048}, {1, 1u << 20}}) {
    v1::DesignPrecoderRequest request = usual;
    v1::ChannelTaps& taps = *request.mutable_link()->mutable_channel_taps();
    *taps.mutable_taps() = RandomArray({1, antennas, antennas}, 1);
    taps.set_fft_size(fft_size);
    EXPECT_TRUE(absl::IsOutOfRange(client.DesignPrecoder(request).status()))
        << antennas << " " << fft_size;
  }
  EXPECT_TRUE(client.DesignPrecoder(BandRequest(2048, "qpsk", v1::METHOD_AUTO, 2)).ok());
}

TEST(Daemon, ServesOnAUnixSocketThatNoOtherServerHas) {
  const std::string path =
      ::testing::TempDir() + "precoder-" + std::to_string(getpid()) + ".socket";
  const std::vector<std::string> flags = {"--listen", "unix:" + path, "--metrics-listen", ""};
  // The first is killed, and leaves its file to the second.
  for (const int signal : {SIGKILL, SIGTERM}) {
    Process daemon("precoderd", flags);
    EXPECT_EQ(daemon.Read('\n'), "precoderd: serving on unix:" + path);
    Process rival("precoderd", flags);
    EXPECT_THAT(rival.Read('\n'), HasSubstr("another server is there"));
    EXPECT_EQ(rival.Wait(), 1);
    EXPECT_TRUE(client::Client("unix:" + path)
                    .DesignPrecoder(BandRequest(2, "qpsk", v1::METHOD_AUTO))
                    .ok());
    daemon.Stop(signal);
  }
  EXPECT_FALSE(std::filesystem::exists(path));
}

TEST(Daemon, AnOldConnectionIsReplacedAndLosesNoCall) {
  const Daemon daemon({"--max-connection-age-seconds=0.2"});
  const auto channel = Connect(daemon);
  v1::StreamDesignsRequest chunk;
  *chunk.mutable_chunk() = BandRequest(2, "qpsk", v1::METHOD_AUTO);
  RawCall stream(channel, "StreamDesigns");
  // The client hears of it only while it polls, which the stream's chunks make it do.
  const auto design = [&] {
    stream.Write(chunk.SerializeAsString());
    return stream.Read().has_value();
  };
  EXPECT_TRUE(
      Eventually([&] { return !design() || channel->GetState(false) == GRPC_CHANNEL_IDLE; }));
  EXPECT_TRUE(design());
  EXPECT_TRUE(client::Client(channel).DesignPrecoder(chunk.chunk()).ok());
  EXPECT_TRUE(design());
}

TEST(Daemon, AnEmptyValueNeverTakesTheNextFlag) {
  Process daemon("precoderd", {"--metrics-listen=", "--listen=127.0.0.1:0"});
  EXPECT_THAT(daemon.Read('\n'), HasSubstr("serving on 127.0.0.1:"));
  EXPECT_EQ(daemon.Stop(SIGTERM), 0);
  EXPECT_EQ(daemon.Read(), "") << "it serves no metrics";
  const std::vector<std::tuple<std::string, std::vector<std::string>, std::string>> cases = {
      {"precoderd", {"--token-file=", "--allow-insecure"}, "--token-file: is empty"},
      {"precoderd", {"--allow-insecure="}, "--allow-insecure: is empty"},
      {"precoderd", {"--drain-seconds", ""}, "--drain-seconds: is empty"},
      {"precoderd", {"--metrics-listen", "--threads=1"}, "--metrics-listen: needs a value"},
      {"precoder", {"channel", "--out=", "--json"}, "--out: is empty"}};
  for (const auto& [program, arguments, words] : cases) {
    Process refused(program, arguments);
    EXPECT_THAT(refused.Read('\n'), HasSubstr(words));
    EXPECT_EQ(refused.Wait(), 2);
  }
}

TEST(Daemon, ABusyPortOrABadAddressIsOneClearLine) {
  const Daemon first;
  const std::string metrics = "127.0.0.1:" + std::to_string(first.metrics_port);
  const std::vector<std::tuple<std::string, std::string, int, std::string>> cases = {
      {first.address, "127.0.0.1:0", 1,
       "cannot listen for gRPC on " + first.address + ": the port is in use"},
      {"127.0.0.1:0", metrics, 1, "cannot listen for metrics on " + metrics},
      {"unix:", "127.0.0.1:0", 2, "a socket's path has from 1 to 107 bytes"},
      {"127.0.0.1:70000", "127.0.0.1:0", 2, "an address is HOST:PORT"}};
  for (const auto& [listen, metrics_listen, status, words] : cases) {
    Process second("precoderd", {"--listen", listen, "--metrics-listen", metrics_listen});
    EXPECT_THAT(second.Read('\n'), HasSubstr(words));
    EXPECT_EQ(second.Read(), "");
    EXPECT_EQ(second.Wait(), status);
  }
}

}  // namespace
}  // namespace precoder::testing
