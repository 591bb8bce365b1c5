// precoderd: serves until it is told to stop.

#include <grpc/support/log.h>
#include <pthread.h>

#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <string>

#include "absl/strings/str_format.h"
#include "absl/synchronization/mutex.h"
#include "core/runtime/pages.h"
#include "precoder/engine.h"
#include "server/flags.h"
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

int Serve(const precoder::server::ServerOptions& options) {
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

  WarmUp();
  const auto server = precoder::server::Server::Start(options);
  if (!server.ok()) {
    absl::FPrintF(stderr, "precoderd: %s\n", server.status().message());
    return absl::IsInvalidArgument(server.status()) ? 2 : 1;
  }
  absl::PrintF("precoderd: serving on %s\n", WithPort(options.listen, (*server)->port()));
  if (!options.metrics_listen.empty()) {
    absl::PrintF("precoderd: metrics on http://%s/metrics\n",
                 WithPort(options.metrics_listen, (*server)->metrics_port()));
  }
  std::fflush(stdout);
  int received = 0;
  sigwait(&stop_signals, &received);
  return 0;
}

}  // namespace

// NOLINTNEXTLINE(bugprone-exception-escape): only a mistake in declaring the flags can throw.
int main(int argc, char** argv) {
  const auto parsed = precoder::server::ParseFlags(argc, argv);
  const int* status = std::get_if<int>(&parsed);
  return status != nullptr ? *status : Serve(std::get<precoder::server::ServerOptions>(parsed));
}
