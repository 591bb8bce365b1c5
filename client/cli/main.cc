// precoder: the command line. See docs/cli.md.

#include <grpc/support/log.h>

#include <cstdio>
#include <cstdlib>
#include <exception>

#include "absl/strings/str_format.h"
#include "client/cli/flags.h"
#include "client/cli/report.h"
#include "client/cli/service.h"
#include "core/runtime/errors.h"
#include "core/runtime/status_macros.h"
#include "server/server.h"

namespace precoder::cli {
namespace {

absl::StatusOr<client::Client> Connect(const std::string& address) {
  // gRPC would repeat our one-line errors as pages of its internals.
  if (std::getenv("GRPC_VERBOSITY") == nullptr) gpr_set_log_function([](gpr_log_func_args*) {});
  if (!address.empty()) return client::Client(address);
  ASSIGN_OR_RETURN(std::unique_ptr<server::Server> server,
                   server::Server::Start({.cache_bytes = 0}));
  // It serves until the process ends: see main.
  static const server::Server* const running = server.release();
  return client::Client(running->InProcessChannel());
}

absl::StatusOr<Report> Run(const CommandLine& line) {
  client::CallOptions options;
  if (line.timeout) {
    if (!(*line.timeout > 0))
      return BadInput("--timeout is %g; it must be positive", *line.timeout);
    options.timeout = std::chrono::duration<double>(*line.timeout);
  }
  std::optional<client::Client> client;
  if (line.command->calls_service()) {
    ASSIGN_OR_RETURN(client, Connect(line.server));
  }
  return line.command->Run(Service(std::move(client), options, line.server));
}

int Fail(const absl::Status& status) {
  absl::FPrintF(stderr, "precoder: %s\n", status.message());
  return absl::IsInvalidArgument(status) || absl::IsOutOfRange(status) ? 2 : 1;
}

int Main(int argc, char** argv) try {
  const std::variant<CommandLine, int> parsed = ParseCommandLine(argc, argv);
  if (const int* status = std::get_if<int>(&parsed)) return *status;
  const auto& line = std::get<CommandLine>(parsed);
  const absl::StatusOr<Report> report = Run(line);
  if (!report.ok()) return Fail(report.status());
  const std::string text = line.json ? report->json.dump() + '\n' : report->summary;
  if (std::fputs(text.c_str(), stdout) < 0 || std::fflush(stdout) != 0) {
    return Fail(absl::UnavailableError("cannot write to standard output"));
  }
  return 0;
} catch (const std::exception& error) {
  return Fail(absl::InternalError(error.what()));
}

}  // namespace
}  // namespace precoder::cli

int main(int argc, char** argv) {
  const int status = precoder::cli::Main(argc, argv);
  // Everything is written, and taking gRPC's threads down in order would outlast most commands.
  std::fflush(nullptr);
  std::_Exit(status);
}
