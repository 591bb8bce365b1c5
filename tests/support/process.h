#ifndef PRECODER_TESTS_SUPPORT_PROCESS_H_
#define PRECODER_TESTS_SUPPORT_PROCESS_H_

// Runs the built programs. PRECODER_BIN is their folder.

#include <fcntl.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <cstdio>
#include <ctime>
#include <fstream>
#include <stdexcept>
#include <string>
#include <vector>

namespace precoder::testing {

// A child process whose standard output and error arrive together. Killed if it is still running.
class Process {
 public:
  Process(const std::string& program, std::vector<std::string> arguments) {
    arguments.insert(arguments.begin(), PRECODER_BIN "/" + program);
    std::vector<char*> pointers;
    pointers.reserve(arguments.size() + 1);
    for (std::string& argument : arguments) pointers.push_back(argument.data());
    pointers.push_back(nullptr);

    int ends[2];
    if (pipe2(ends, O_CLOEXEC) != 0) throw std::runtime_error("no pipe");
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_adddup2(&actions, ends[1], STDOUT_FILENO);
    posix_spawn_file_actions_adddup2(&actions, ends[1], STDERR_FILENO);
    const int error = posix_spawn(&pid_, pointers[0], &actions, nullptr, pointers.data(), environ);
    posix_spawn_file_actions_destroy(&actions);
    close(ends[1]);
    output_ = fdopen(ends[0], "r");
    if (error != 0) throw std::runtime_error("cannot start " + arguments[0]);
  }
  Process(const Process&) = delete;
  Process& operator=(const Process&) = delete;
  ~Process() {
    if (pid_ > 0) Stop(SIGKILL);
    std::fclose(output_);
  }

  pid_t pid() const { return pid_; }

  double CpuSeconds() const {
    clockid_t clock = 0;
    timespec time{};
    if (clock_getcpuclockid(pid_, &clock) != 0 || clock_gettime(clock, &time) != 0)
      throw std::runtime_error("the process has ended");
    return static_cast<double>(time.tv_sec) + 1e-9 * static_cast<double>(time.tv_nsec);
  }

  // Of a line of its status, such as "VmRSS:".
  double Megabytes(const std::string& field) const {
    std::ifstream status("/proc/" + std::to_string(pid_) + "/status");
    std::string word;
    while (status >> word && word != field) {
    }
    double kibibytes = 0;
    status >> kibibytes;
    return kibibytes * 1024 / 1e6;
  }

  // Up to and without `end`, or all that is left.
  std::string Read(int end = EOF) {
    std::string text;
    for (int c = std::fgetc(output_); c != EOF && c != end; c = std::fgetc(output_))
      text += static_cast<char>(c);
    return text;
  }

  // The exit status, or minus the signal that ended it.
  int Wait() {
    int status = 0;
    waitpid(pid_, &status, 0);
    pid_ = 0;
    return WIFEXITED(status) ? WEXITSTATUS(status) : -WTERMSIG(status);
  }

  int Stop(int signal) {
    kill(pid_, signal);
    return Wait();
  }

 private:
  pid_t pid_ = 0;
  std::FILE* output_;
};

// precoderd on free loopback ports.
struct Daemon {
  explicit Daemon(std::vector<std::string> flags = {})
      : process("precoderd", WithPorts(std::move(flags))) {
    const std::string serving = process.Read('\n');
    address = serving.substr(serving.rfind(' ') + 1);
    const std::string metrics = process.Read('\n');
    metrics_port = std::stoi(metrics.substr(metrics.rfind(':') + 1));
  }

  static std::vector<std::string> WithPorts(std::vector<std::string> flags) {
    flags.insert(flags.end(), {"--listen=127.0.0.1:0", "--metrics-listen=127.0.0.1:0"});
    return flags;
  }

  Process process;
  std::string address;
  int metrics_port = 0;
};

}  // namespace precoder::testing

#endif  // PRECODER_TESTS_SUPPORT_PROCESS_H_
