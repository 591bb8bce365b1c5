#include "server/flags.h"

#include <CLI/CLI.hpp>
#include <algorithm>
#include <cstdio>
#include <string>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/escaping.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_replace.h"
#include "core/model/limits.h"
#include "core/region/region.h"

namespace precoder::server {
namespace {

template <class Bytes>
void AddMebibytes(CLI::App& app, const char* name, Bytes& bytes, int least, int most,
                  const char* help) {
  app.add_option_function<int>(
         name, [&bytes](int mib) { bytes = Bytes{mib} << 20; }, help)
      ->check(CLI::Range(least, most))
      ->default_str(std::to_string(bytes >> 20));
}

void AddSeconds(CLI::App& app, const char* name, std::chrono::milliseconds& time,
                const char* help) {
  const auto set = [&time, name](double seconds) {
    if (!(seconds >= 0 && seconds <= 3600))
      throw CLI::ValidationError(name, "must be from 0 to 3600");
    time = std::chrono::milliseconds(static_cast<int64_t>(1000 * seconds));
  };
  app.add_option_function<double>(name, set, help)
      ->default_str(std::to_string(time.count() / 1000));
}

void AddLimit(CLI::App& app, const char* name, std::optional<uint32_t>& limit, int most,
              const char* help) {
  app.add_option_function<int>(
         name, [&limit](int count) { limit = count; }, help)
      ->check(CLI::Range(1, most))
      ->default_str(std::to_string(most));
}

void AddLoadFlags(CLI::App& app, ServerOptions& options) {
  app.add_option("--threads", options.threads,
                 "Computing threads; 0 follows the cores and the CPU quota")
      ->check(CLI::Range(0, 250));
  app.add_option("--queue-length", options.queue_length, "The requests that may wait in each lane")
      ->check(CLI::Range(1, 1 << 20));
  AddMebibytes(app, "--cache-mib", options.cache_bytes, 0, 1 << 20,
               "The cache's size; 0 turns it off");
  AddMebibytes(app, "--memory-mib", options.memory_bytes, 1, 1 << 20,
               "The memory for requests in progress");
  Limits& limits = options.limits;
  AddMebibytes(app, "--max-message-mib", limits.message_bytes, 1, 2047, "The largest request");
  AddLimit(app, "--max-antennas", limits.antennas, kMaxAntennas, "The most on either side");
  AddLimit(app, "--max-subcarriers", limits.subcarriers, kMaxSubcarriers,
           "The most in one request");
  AddLimit(app, "--max-points", limits.points, kMaxRegionPoints,
           "The most of a region or an outage curve");
  app.add_option("--max-work", limits.work, "The largest job admitted, in terms");
}

void AddSecurityFlags(CLI::App& app, SecurityOptions& security) {
  app.add_option("--tls-cert", security.certificate, "The server's certificate chain, as PEM");
  app.add_option("--tls-key", security.key, "Its private key");
  app.add_option("--tls-client-ca", security.client_ca,
                 "Admit only clients whose certificates these authorities signed");
  app.add_option("--token-file", security.tokens,
                 "Admit only calls with one of these bearer tokens, one to a line");
  app.add_flag("--allow-insecure", security.allow_insecure,
               "Listen beyond loopback without TLS and authentication");
}

bool IsOffWhenEmpty(const std::string& flag) {
  return flag == "--metrics-listen" || flag == "--http-listen";
}

// CLI11 passes over a variable that is set but empty, which would turn a guard off.
void ReadEmptyVariables(CLI::App& app, DaemonOptions& options) {
  for (const CLI::Option* option : app.get_options()) {
    const char* value = std::getenv(option->get_envname().c_str());
    if (option->count() > 0 || value == nullptr || *value != 0) continue;
    if (!IsOffWhenEmpty(option->get_name()))
      throw CLI::ValidationError(option->get_envname(), "is empty");
    if (option->check_lname("metrics-listen")) options.metrics_listen.clear();
  }
}

// Backwards, as CLI11 takes them. It reads `--name=` as `--name`, and then takes the next flag for
// its value, or turns a switch on. An empty value, as from an unset shell variable, must do
// neither, nor pass for the default.
std::vector<std::string> ReadArguments(int argc, char** argv) {
  std::vector<std::string> arguments;
  for (int k = 1; k < argc; ++k) {
    const std::string word = argv[k];
    const bool ends_at_equals = word.starts_with("--") && word.find('=') == word.size() - 1;
    arguments.push_back(ends_at_equals ? word.substr(0, word.size() - 1) : word);
    if (ends_at_equals) arguments.emplace_back();
    if (arguments.back().empty() && arguments.size() > 1) {
      const std::string& name = arguments[arguments.size() - 2];
      if (!IsOffWhenEmpty(name)) throw CLI::ValidationError(name, "is empty");
    }
  }
  std::ranges::reverse(arguments);
  return arguments;
}

// CLI11 takes whatever follows a flag for its value.
std::string RefuseFlagAsValue(const std::string& value) {
  return value.starts_with("--") ? "needs a value, but is followed by " + value : "";
}

std::string RefusePortInName(const std::string& name) {
  return name.find_first_of(":/*") == name.npos ? ""
                                                : "takes plain names, with no scheme, port or *";
}

}  // namespace

std::variant<DaemonOptions, int> ParseFlags(int argc, char** argv) {
  DaemonOptions daemon{{.listen = "127.0.0.1:50051"}, "127.0.0.1:9464"};
  ServerOptions& options = daemon.server;
  const std::vector<std::string> levels = {"off", "error", "warning", "info"};
  std::string level = "warning";

  CLI::App app("Serves MIMO precoder design over gRPC.", "precoderd");
  app.option_defaults()->always_capture_default();
  app.add_option("--listen", options.listen,
                 "HOST:PORT or unix:PATH for gRPC; port 0 takes a free one");
  app.add_option("--metrics-listen", daemon.metrics_listen, "HOST:PORT for /metrics; '' for none");
  app.add_option("--http-listen", daemon.http.listen,
                 "HOST:PORT for the RPCs as JSON, /healthz and the page; off unless given");
  app.add_option("--http-hosts", daemon.http.hosts,
                 "The names that HTTP callers may use for this server, beside localhost")
      ->delimiter(',')
      ->default_str("")
      ->check(RefusePortInName);
  AddLoadFlags(app, options);
  AddSecurityFlags(app, options.security);
  app.add_option("--log-level", level, "Which calls get a line on standard error")
      ->check(CLI::IsMember(levels));
  AddSeconds(app, "--lame-duck-seconds", options.lame_duck_time,
             "How long new calls are still taken after SIGTERM");
  AddSeconds(app, "--drain-seconds", options.drain_time, "How long running calls may then go on");
  AddSeconds(app, "--send-timeout-seconds", options.send_timeout,
             "How long an answer may go unread, with a second more for each MiB");
  AddSeconds(app, "--max-connection-age-seconds", options.max_connection_age,
             "When clients are asked to connect again, and so find new replicas; 0 for never");
  app.add_flag("--stop-with-stdin", daemon.stop_with_stdin,
               "Stop when standard input closes, as it does when the parent process dies");
  for (CLI::Option* option : app.get_options()) {
    if (option == app.get_help_ptr()) continue;
    option->check(RefuseFlagAsValue)
        ->envname("PRECODERD_" + absl::AsciiStrToUpper(
                                     absl::StrReplaceAll(option->get_lnames()[0], {{"-", "_"}})));
  }
  app.set_version_flag("--version", PRECODER_VERSION);
  try {
    app.parse(ReadArguments(argc, argv));
    ReadEmptyVariables(app, daemon);
    if (options.send_timeout.count() == 0)
      throw CLI::ValidationError("--send-timeout-seconds", "must be positive");
    if (!(options.limits.work > 0)) throw CLI::ValidationError("--max-work", "must be positive");
  } catch (const CLI::Success& help) {
    return app.exit(help);
  } catch (const CLI::ParseError& error) {
    absl::FPrintF(stderr, "precoderd: %s. See --help\n", absl::Utf8SafeCHexEscape(error.what()));
    return 2;
  }
  options.log_level = static_cast<LogLevel>(std::ranges::find(levels, level) - levels.begin());
  return daemon;
}

}  // namespace precoder::server
