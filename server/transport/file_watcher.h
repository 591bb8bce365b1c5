#ifndef PRECODER_SERVER_TRANSPORT_FILE_WATCHER_H_
#define PRECODER_SERVER_TRANSPORT_FILE_WATCHER_H_

#include <functional>
#include <stop_token>
#include <string>
#include <thread>
#include <vector>

#include "absl/status/status.h"
#include "server/transport/options.h"

namespace precoder::server {

// Has secrets read again, on a thread of its own, within a second or so of a change to their files.
// It polls, which also sees a symbolic link that is moved, as Kubernetes does.
class FileWatcher {
 public:
  // `reload` must keep the old secrets when it fails. `what` names them in the log. To miss no
  // change, make this before the files are first read, and call Start after.
  FileWatcher(const char* what, std::vector<std::string> paths, LogLevel log_level);

  // Does nothing unless there are files, and all are regular: a pipe cannot be read again.
  void Start(std::function<absl::Status()> reload);

 private:
  void Run(const std::stop_token& stop, const std::function<absl::Status()>& reload);

  const char* const what_;
  std::vector<std::string> paths_;
  const LogLevel log_level_;
  std::string loaded_version_;
  std::jthread thread_;
};

}  // namespace precoder::server

#endif  // PRECODER_SERVER_TRANSPORT_FILE_WATCHER_H_
