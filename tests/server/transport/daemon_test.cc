// precoderd as an operator sees it.

#include <arpa/inet.h>
#include <grpcpp/create_channel.h>
#include <grpcpp/generic/generic_stub.h>
#include <grpcpp/security/credentials.h>
#include <gtest/gtest.h>
#include <sys/resource.h>
#include <sys/socket.h>

#include <filesystem>
#include <future>
#include <thread>

#include "precoder/client.h"
#include "tests/support/process.h"
#include "tests/support/requests.h"
#include "tests/support/status.h"

namespace precoder::testing {
namespace {

using ::testing::HasSubstr;

// The value of one series on /metrics, or 0 if it is not there.
double Metric(const Daemon& daemon, const std::string& series) {
  const int socket = ::socket(AF_INET, SOCK_STREAM, 0);
  const sockaddr_in address{AF_INET, htons(daemon.metrics_port), {htonl(INADDR_LOOPBACK)}};
  EXPECT_EQ(connect(socket, reinterpret_cast<const sockaddr*>(&address), sizeof address), 0);
  const std::string request = "GET /metrics HTTP/1.0\r\n\r\n";
  EXPECT_EQ(write(socket, request.data(), request.size()), request.size());
  std::string page;
  char buffer[4096];
  for (ssize_t size = 0; (size = read(socket, buffer, sizeof buffer)) > 0;)
    page.append(buffer, size);
  close(socket);
  const size_t line = page.find("\n" + series + " ");
  return line == std::string::npos ? 0 : std::stod(page.substr(line + series.size() + 2));
}

// Polls for up to a minute, which is far less than LongJob takes.
bool Eventually(const std::function<bool()>& holds) {
  for (int attempt = 0; attempt < 3000 && !holds(); ++attempt)
    std::this_thread::sleep_for(std::chrono::milliseconds(20));
  return holds();
}

v1::DesignPrecoderRequest LongJob() {
  v1::DesignPrecoderRequest request = BandRequest(2, "16qam", v1::METHOD_TWO_STEP);
  request.mutable_search()->set_restarts(1000);
  return request;
}

std::string Requests(const std::string& status) {
  return R"(precoder_requests_total{rpc="DesignPrecoder",status=")" + status + "\"}";
}

// One message each way, as bytes, for services that we have no stubs for.
std::string Exchange(const Daemon& daemon, const std::string& method, const std::string& request) {
  grpc::ChannelArguments arguments;
  arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
  grpc::GenericStub stub(
      grpc::CreateCustomChannel(daemon.address, grpc::InsecureChannelCredentials(), arguments));
  grpc::ClientContext context;
  const grpc::Slice slice(request);
  const grpc::ByteBuffer sent(&slice, 1);
  grpc::ByteBuffer received;
  std::promise<grpc::Status> done;
  stub.UnaryCall(&context, method, {}, &sent, &received,
                 [&](const grpc::Status& status) { done.set_value(status); });
  grpc::Slice whole;
  if (!done.get_future().get().ok() || !received.DumpToSingleSlice(&whole).ok()) return "failed";
  return {whole.begin(), whole.end()};
}

TEST(Daemon, AnswersHealthChecksAndReflection) {
  const Daemon daemon;
  const std::string serving = "\x08\x01";
  EXPECT_EQ(Exchange(daemon, "/grpc.health.v1.Health/Check", ""), serving);
  EXPECT_EQ(Exchange(daemon, "/grpc.health.v1.Health/Check", "\x0a\x1bprecoder.v1.PrecoderService"),
            serving);
  const std::string describe_service = "\x22\x1bprecoder.v1.PrecoderService";
  EXPECT_THAT(Exchange(daemon, "/grpc.reflection.v1alpha.ServerReflection/ServerReflectionInfo",
                       describe_service),
              HasSubstr("MutualInformationRequest"));
  const std::string list_services = "\x3a\x01*";
  EXPECT_THAT(Exchange(daemon, "/grpc.reflection.v1alpha.ServerReflection/ServerReflectionInfo",
                       list_services),
              HasSubstr("precoder.v1.PrecoderService"));
  EXPECT_EQ(
      Exchange(daemon, "/precoder.v1.PrecoderService/DesignPrecoder", "\xff\xff not a message"),
      "failed");
  EXPECT_EQ(Metric(daemon, Requests("INVALID_ARGUMENT")), 1);
  EXPECT_EQ(Exchange(daemon, "/grpc.health.v1.Health/Check", ""), serving);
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
  const double before = Metric(daemon, Requests("UNAVAILABLE"));
  // Over a channel of its own, a client does not wait for room.
  const client::Client once(
      grpc::CreateChannel(daemon.address, grpc::InsecureChannelCredentials()));
  EXPECT_THAT(std::string(once.DesignPrecoder(LongJob()).status().message()),
              HasSubstr("its queue is full"));
  EXPECT_EQ(Metric(daemon, Requests("UNAVAILABLE")) - before, 1);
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
  kill(daemon.process.pid(), SIGTERM);
  EXPECT_TRUE(Eventually([&] { return client.CheckHealth().message() == "it is not serving"; }));
  EXPECT_TRUE(client.DesignPrecoder(BandRequest(2, "qpsk", v1::METHOD_AUTO)).ok());
}

TEST(Daemon, KeepsTheOperatorsLimits) {
  const Daemon daemon({"--max-antennas=2", "--max-subcarriers=20000", "--max-points=3",
                       "--memory-mib=4", "--max-message-mib=1"});
  const client::Client client(daemon.address);
  v1::DesignPrecoderRequest request = BandRequest(2, "qpsk", v1::METHOD_AUTO);
  EXPECT_TRUE(client.DesignPrecoder(request).ok());
  EXPECT_THAT(client.DesignPrecoder(BandRequest(8000, "qpsk", v1::METHOD_AUTO)),
              IsTooLarge("budget is 4 MiB"));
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
