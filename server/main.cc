// precoderd: serves until it is told to stop.

#include <grpc/support/log.h>
#include <pthread.h>
#include <unistd.h>

#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <memory>
#include <string>
#include <thread>

#include "absl/strings/str_format.h"
#include "absl/synchronization/mutex.h"
#include "core/runtime/pages.h"
#include "precoder/engine.h"
#include "server/flags.h"
#include "server/http/http_port.h"
#include "server/http/metrics_port.h"
#include "server/transport/address.h"
#include "server/transport/server.h"

namespace {

// The address as it was given, with the port that it really got.
std::string WithPort(const std::string& address, int port) {
  if (precoder::server::IsUnixSocket(address)) return address;
  return absl::StrFormat("%s:%d", address.substr(0, address.rfind(':')), port);
}

// Builds what every request needs, such as the protos' descriptors and the options' declarations,
// so that the first caller does not wait for it. The atlas is left for those who use it.
void WarmUp() {
  precoder::v1::DesignPrecoderRequest request;
  request.set_method(precoder::v1::METHOD_NONE);
  precoder::v1::Link& link = *request.mutable_link();
  link.mutable_noise()->set_variance(1);
  link.mutable_channel()->mutable_shape()->Resize(2, 1);
  link.mutable_channel()->mutable_values()->Resize(2, 1);
  precoder::engine::DesignPrecoder(request, {.parallel = false}).IgnoreError();
}

void StopWhenStdinCloses() {
  std::thread([] {
    for (char ignored[256]; read(STDIN_FILENO, ignored, sizeof ignored) > 0;) {
    }
    kill(getpid(), SIGTERM);
  }).detach();
}

int Fail(const absl::Status& status) {
  absl::FPrintF(stderr, "precoderd: %s\n", status.message());
  return absl::IsInvalidArgument(status) ? 2 : 1;
}

int Serve(const precoder::server::DaemonOptions& options) {
  precoder::TuneAllocator();
  // Debian builds Abseil with its debugging on, which tracks every lock that gRPC takes.
  absl::SetMutexDeadlockDetectionMode(absl::OnDeadlockCycle::kIgnore);
  // Blocked before any thread starts, so that only sigwait sees them.
  sigset_t stop_signals;
  sigemptyset(&stop_signals);
  sigaddset(&stop_signals, SIGINT);
  sigaddset(&stop_signals, SIGTERM);
  pthread_sigmask(SIG_BLOCK, &stop_signals, nullptr);
  std::signal(SIGPIPE, SIG_IGN);
  // gRPC would repeat our one-line errors as pages of its internals.
  if (std::getenv("GRPC_VERBOSITY") == nullptr) gpr_set_log_function([](gpr_log_func_args*) {});

  if (options.stop_with_stdin) StopWhenStdinCloses();
  WarmUp();
  const auto started = precoder::server::Server::Start(options.server);
  if (!started.ok()) return Fail(started.status());
  precoder::server::Server& server = **started;
  absl::StatusOr<std::unique_ptr<precoder::server::MetricsPort>> metrics = nullptr;
  if (!options.metrics_listen.empty()) {
    metrics = precoder::server::MetricsPort::Open(options.metrics_listen,
                                                  [&] { return server.MetricsPage(); });
    if (!metrics.ok()) return Fail(metrics.status());
  }
  absl::StatusOr<std::unique_ptr<precoder::server::HttpPort>> http = nullptr;
  if (!options.http.listen.empty()) http = precoder::server::HttpPort::Open(options.http, server);
  if (!http.ok()) return Fail(http.status());
  absl::PrintF("precoderd: serving on %s\n", WithPort(options.server.listen, server.port()));
  if (*metrics) {
    absl::PrintF("precoderd: metrics on http://%s/metrics\n",
                 WithPort(options.metrics_listen, (*metrics)->port()));
  }
  if (*http) {
    absl::PrintF("precoderd: JSON and the page on %s://%s/\n",
                 options.server.security.certificate.empty() ? "http" : "https",
                 WithPort(options.http.listen, (*http)->port()));
  }
  std::fflush(stdout);
  int received = 0;
  sigwait(&stop_signals, &received);
  server.BeLameDuck();
  if (*http) (*http)->BeginDrain();
  server.Stop();
  return 0;
}

}  // namespace

// NOLINTNEXTLINE(bugprone-exception-escape): only a mistake in declaring the flags can throw.
int main(int argc, char** argv) {
  const auto parsed = precoder::server::ParseFlags(argc, argv);
  const int* status = std::get_if<int>(&parsed);
  return status != nullptr ? *status : Serve(std::get<precoder::server::DaemonOptions>(parsed));
}
