#include "server/transport/file_watcher.h"

#include <sys/stat.h>

#include <algorithm>
#include <chrono>
#include <condition_variable>
#include <mutex>
#include <utility>

#include "absl/strings/str_cat.h"
#include "server/transport/request_log.h"

namespace precoder::server {
namespace {

constexpr std::chrono::milliseconds kPollTime(500);

// Changes when any of the files is written, replaced, removed or given other permissions.
std::string VersionOf(const std::vector<std::string>& paths) {
  std::string version;
  for (const std::string& path : paths) {
    struct stat file{};
    stat(path.c_str(), &file);
    absl::StrAppend(&version, file.st_ino, " ", file.st_size, " ", file.st_ctim.tv_sec, " ",
                    file.st_ctim.tv_nsec, " ");
  }
  return version;
}

bool IsRegularFile(const std::string& path) {
  struct stat file{};
  return stat(path.c_str(), &file) == 0 && S_ISREG(file.st_mode);
}

}  // namespace

FileWatcher::FileWatcher(const char* what, std::vector<std::string> paths, LogLevel log_level)
    : what_(what), paths_(std::move(paths)), log_level_(log_level) {
  std::erase(paths_, "");
  loaded_version_ = VersionOf(paths_);
}

void FileWatcher::Start(std::function<absl::Status()> reload) {
  if (paths_.empty() || !std::ranges::all_of(paths_, IsRegularFile)) return;
  thread_ = std::jthread(
      [this, reload = std::move(reload)](const std::stop_token& stop) { Run(stop, reload); });
}

void FileWatcher::Run(const std::stop_token& stop, const std::function<absl::Status()>& reload) {
  std::mutex mutex;
  std::unique_lock lock(mutex);
  std::condition_variable_any never;
  for (std::string last = loaded_version_;
       !never.wait_for(lock, stop, kPollTime, [&] { return stop.stop_requested(); });) {
    const std::string version = VersionOf(paths_);
    // Only once the files have settled, so that none is half written, and a key has its
    // certificate.
    if (version != std::exchange(last, version) || version == loaded_version_) continue;
    loaded_version_ = version;
    if (const absl::Status status = reload(); status.ok()) {
      LogEvent(log_level_, LogLevel::kInfo, absl::StrCat("read the ", what_, " again"));
    } else {
      LogEvent(log_level_, LogLevel::kError,
               absl::StrCat("keeping the old ", what_, ": ", status.message()));
    }
  }
}

}  // namespace precoder::server
