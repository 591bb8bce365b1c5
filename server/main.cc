// precoderd: turns flags into options, and serves until it is told to stop.

#include <grpc/support/log.h>
#include <pthread.h>

#include <CLI/CLI.hpp>
#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <string>

#include "absl/strings/str_format.h"
#include "server/server.h"

namespace {

// The address as it was given, with the port that it really got.
std::string WithPort(const std::string& address, int port) {
  return absl::StrFormat("%s:%d", address.substr(0, address.rfind(':')), port);
}

int Serve(const precoder::server::ServerOptions& options) {
  // Blocked before any thread starts, so that only sigwait sees them.
  sigset_t stop_signals;
  sigemptyset(&stop_signals);
  sigaddset(&stop_signals, SIGINT);
  sigaddset(&stop_signals, SIGTERM);
  pthread_sigmask(SIG_BLOCK, &stop_signals, nullptr);
  std::signal(SIGPIPE, SIG_IGN);
  // gRPC would repeat our one-line errors as pages of its internals.
  if (std::getenv("GRPC_VERBOSITY") == nullptr) gpr_set_log_function([](gpr_log_func_args*) {});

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
  precoder::server::ServerOptions options{.listen = "127.0.0.1:50051",
                                          .metrics_listen = "127.0.0.1:9464"};
  int cache_mib = static_cast<int>(options.cache_bytes >> 20);
  double drain_seconds = std::chrono::duration<double>(options.drain_time).count();

  CLI::App app("Serves MIMO precoder design over gRPC.", "precoderd");
  app.option_defaults()->always_capture_default();
  app.set_version_flag("--version", PRECODER_VERSION);
  app.add_option("--listen", options.listen, "HOST:PORT for gRPC; port 0 takes a free one");
  app.add_option("--metrics-listen", options.metrics_listen, "HOST:PORT for /metrics; '' for none");
  app.add_option("--threads", options.threads, "Computing threads; 0 takes one for each core")
      ->check(CLI::Range(0, 250));
  app.add_option("--cache-mib", cache_mib, "The cache's size; 0 turns it off")
      ->check(CLI::Range(0, 1 << 20));
  app.add_option("--max-work", options.max_work, "The largest job admitted, in terms");
  app.add_option("--drain-seconds", drain_seconds,
                 "How long running calls may go on after SIGTERM");
  try {
    app.parse(argc, argv);
    if (options.listen.empty()) throw CLI::ValidationError("--listen", "must be HOST:PORT");
    if (!(options.max_work > 0)) throw CLI::ValidationError("--max-work", "must be positive");
    if (!(drain_seconds >= 0 && drain_seconds <= 3600)) {
      throw CLI::ValidationError("--drain-seconds", "must be from 0 to 3600");
    }
  } catch (const CLI::ParseError& error) {
    return app.exit(error) == 0 ? 0 : 2;
  }
  options.cache_bytes = int64_t{cache_mib} << 20;
  options.drain_time = std::chrono::milliseconds(static_cast<int64_t>(1000 * drain_seconds));
  return Serve(options);
}
