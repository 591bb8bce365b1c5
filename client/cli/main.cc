// precoder: the command line. See docs/reference/cli.md.

#include <grpc/support/log.h>
#include <unistd.h>

#include <cstdio>
#include <cstdlib>
#include <exception>

#include "absl/strings/str_format.h"
#include "absl/synchronization/mutex.h"
#include "client/cli/calls/service.h"
#include "client/cli/files/notices.h"
#include "client/cli/files/text.h"
#include "client/cli/flags/command_line.h"
#include "client/cli/flags/overwrites.h"
#include "client/cli/flags/resume.h"
#include "client/cli/interrupts.h"
#include "client/cli/output/progress_line.h"
#include "client/cli/output/report.h"
#include "core/runtime/errors.h"
#include "core/runtime/pages.h"
#include "core/runtime/status_macros.h"
#include "server/transport/server.h"

namespace precoder::cli {
namespace {

absl::StatusOr<client::Client> Connect(const ConnectionFlags& flags) {
  // gRPC would repeat our one-line errors as pages of its internals.
  if (std::getenv("GRPC_VERBOSITY") == nullptr) gpr_set_log_function([](gpr_log_func_args*) {});
  if (!flags.server.empty()) return flags.Connect();
  if (flags.has_credentials()) return BadInput("TLS and tokens go with --server");
  ASSIGN_OR_RETURN(std::unique_ptr<server::Server> server,
                   server::Server::Start({.cache_bytes = 0, .memory_bytes = int64_t{1} << 40}));
  // It serves until the process ends: see main.
  static const server::Server* const running = server.release();
  return client::Client(running->InProcessChannel());
}

absl::StatusOr<Report> Run(const CommandLine& line, const Usage& usage,
                           const std::shared_ptr<Journal>& journal) {
  client::CallOptions options;
  if (line.connection.timeout) {
    if (!(*line.connection.timeout > 0))
      return BadInput("--timeout is %g; it must be positive", *line.connection.timeout);
    options.timeout = std::chrono::duration<double>(*line.connection.timeout);
  }
  RETURN_IF_ERROR(CheckOutputPaths({line.plot}, {".svg", ".png"}));
  RETURN_IF_ERROR(CheckNoInputIsOverwritten(usage));
  if (!line.plot.empty()) RETURN_IF_ERROR(CheckCanDraw());
  std::optional<client::Client> client;
  if (line.command->calls_service()) {
    ASSIGN_OR_RETURN(client, Connect(line.connection));
  }
  return line.command->Run(
      Service(std::move(client), options, line.connection.server, usage.FlagNames(), journal));
}

// Names from files and the command line need not be valid UTF-8.
std::string Dump(const Json& json) {
  return json.dump(-1, ' ', /*ensure_ascii=*/true, Json::error_handler_t::replace);
}

// What a file records of its making: the command, and the report without what varies from run to
// run.
std::string SettingsOf(const Report& report, std::vector<std::string> words) {
  std::erase(words, "--resume");
  Json settings = {{"version", PRECODER_VERSION}, {"command", words}};
  for (const auto& [key, value] : report.json.items()) {
    if (value.is_primitive() && key != "seconds" && key != "cached") settings[key] = value;
  }
  return Dump(settings);
}

absl::Status WriteFiles(const CommandLine& line, const std::vector<std::string>& words,
                        Report& report) {
  if (!line.plot.empty()) {
    if (report.charts.empty())
      return BadInput("--plot has nothing to draw here. %s", line.command->plot_help());
    const auto draw = [&](const std::string& draft, const std::string&) {
      return Draw(report.charts, EndingOf(line.plot) == ".png", draft);
    };
    report.files.push_back({line.plot, Counted(std::ssize(report.charts), "chart"), draw});
  }
  RETURN_IF_ERROR(WriteAll(report.files, SettingsOf(report, words)));
  for (const OutputFile& file : report.files)
    report.AddLine("Wrote", Quoted(file.path) + ", " + file.description);
  return absl::OkStatus();
}

int Fail(const absl::Status& status) {
  absl::FPrintF(stderr, "precoder: %s\n", status.message());
  return absl::IsInvalidArgument(status) || absl::IsOutOfRange(status) ? 2 : 1;
}

void Keep(Journal& journal, const char* before = "") {
  const std::string kept = journal.Keep();
  if (!kept.empty()) absl::FPrintF(stderr, "%sprecoder: %s\n", before, kept);
}

int Main(int argc, char** argv) try {
  const std::variant<CommandLine, int> parsed = ParseCommandLine(argc, argv);
  if (const int* status = std::get_if<int>(&parsed)) return *status;
  const auto& line = std::get<CommandLine>(parsed);
  const Usage usage = line.command->Describe();
  const auto opened = OpenJournal(usage, PRECODER_VERSION, line.resume);
  if (!opened.ok()) return Fail(opened.status());
  const std::shared_ptr<Journal>& journal = *opened;
  if (line.command->has_parts())
    OnInterrupt([journal] { Keep(*journal, isatty(STDERR_FILENO) == 1 ? "\n" : ""); });

  absl::StatusOr<Report> report = Run(line, usage, journal);
  ProgressLine::Get().Clear();
  if (report.ok()) report->AddNotices(TakeNotices());
  const absl::Status status =
      report.ok() ? WriteFiles(line, {argv + 1, argv + argc}, *report) : report.status();
  if (!status.ok()) {
    const int exit_status = Fail(status);
    // The same bad input would only fail again.
    absl::IsInvalidArgument(status) ? journal->Abandon() : Keep(*journal);
    return exit_status;
  }
  journal->Discard();
  if (line.resume) {
    report->AddLine("Resumed", "with " + Counted(journal->taken(), "finished part"));
    if (report->json.is_object()) report->json["resumed_parts"] = journal->taken();
  }
  const std::string text = line.json ? Dump(report->json) + '\n' : report->summary;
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
  precoder::TuneAllocator();
  // As in the server's main.
  absl::SetMutexDeadlockDetectionMode(absl::OnDeadlockCycle::kIgnore);
  const int status = precoder::cli::Main(argc, argv);
  // Everything is written, and taking gRPC's threads down in order would outlast most commands.
  std::fflush(nullptr);
  std::_Exit(status);
}
