#ifndef PRECODER_CLIENT_CLI_CALLS_JOURNAL_H_
#define PRECODER_CLIENT_CLI_CALLS_JOURNAL_H_

#include <google/protobuf/message.h>

#include <cstdio>
#include <functional>
#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <string>

#include "absl/status/status.h"
#include "client/cli/calls/stopwatch.h"

namespace precoder::cli {

// The answers that a command has had, in a file that outlives its failure. A resumed command runs
// from the start, and takes each answer from here that it can. They are filed under their requests'
// hashes, so none can be taken for another's. Thread-safe.
class Journal {
 public:
  using Message = google::protobuf::Message;

  // `describe` returns the file's heading. It may be slow, and a quick command never calls it.
  Journal(std::string path, std::function<std::string()> describe)
      : path_(std::move(path)), describe_(std::move(describe)) {}

  // Nothing if the file is no journal.
  static std::optional<std::string> HeadingOf(const std::string& path);

  // Of a request's answer, or of one of its several.
  static std::string KeyOf(const Message& request, uint64_t part = 0);

  // Loads the file's answers, as far as they are whole. Call it first, if at all.
  void Resume();

  bool is_resumed() const { return is_resumed_; }
  bool Has(const std::string& key) const;
  // Hands out a loaded answer, if there is one.
  bool Take(const std::string& key, Message& answer);
  void Add(const std::string& key, const Message& answer);

  // Says that more work follows. If the command has run for a while, answers go to the file from
  // now on, where they outlive even SIGKILL.
  void Checkpoint();

  // Writes what is unwritten, and returns what to tell the user; nothing if there are no answers.
  std::string Keep();
  // Removes the file. Nothing is written after that.
  void Discard();
  // The same, unless the file is an earlier run's.
  void Abandon();

  // How many answers were handed out.
  int taken() const;

 private:
  using Answers = std::multimap<std::string, std::string>;

  void Open();
  void Write();

  const std::string path_;
  const std::function<std::string()> describe_;
  const Stopwatch stopwatch_;
  bool is_resumed_ = false;

  mutable std::mutex mutex_;
  Answers loaded_;
  Answers unwritten_;
  std::unique_ptr<std::FILE, int (*)(std::FILE*)> file_{nullptr, std::fclose};
  // Once it is not OK, nothing more is written.
  absl::Status failure_;
  bool started_file_ = false;
  int in_file_ = 0;
  int taken_ = 0;
};

}  // namespace precoder::cli

#endif  // PRECODER_CLIENT_CLI_CALLS_JOURNAL_H_
