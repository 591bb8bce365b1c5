#include "client/cli/calls/journal.h"

#include <fcntl.h>
#include <unistd.h>
#include <xxhash.h>

#include <cerrno>
#include <cstring>
#include <filesystem>
#include <fstream>
#include <utility>

#include "absl/strings/str_format.h"
#include "client/cli/files/text.h"
#include "client/cli/output/report.h"

namespace precoder::cli {
namespace {

// The file is a list of records, each this and then its bytes. The first holds the heading.
struct RecordHead {
  char key[sizeof(XXH128_hash_t)];
  uint64_t size;
  uint64_t checksum;
};
constexpr char kHeadingKey[sizeof(RecordHead::key) + 1] = "precoder journal";

struct Record {
  std::string key;
  std::string bytes;
};

// Reads up to the first record that a crash tore.
class RecordReader {
 public:
  explicit RecordReader(const std::string& path) {
    std::error_code error;
    size_ = std::filesystem::file_size(path, error);
    if (!error) file_.open(path, std::ios::binary);
  }

  std::optional<Record> Next() {
    RecordHead head{};
    if (!file_.read(reinterpret_cast<char*>(&head), sizeof head) || head.size > size_ - end_)
      return std::nullopt;
    Record record{{head.key, sizeof head.key}, std::string(head.size, 0)};
    if (!file_.read(record.bytes.data(), std::ssize(record.bytes)) ||
        XXH3_64bits(record.bytes.data(), head.size) != head.checksum)
      return std::nullopt;
    end_ += sizeof head + head.size;
    return record;
  }

  // Of the last whole record.
  uint64_t end() const { return end_; }

 private:
  std::ifstream file_;
  uint64_t size_;
  uint64_t end_ = 0;
};

absl::Status LastError() { return absl::UnavailableError(std::strerror(errno)); }

absl::Status AppendRecord(std::FILE* file, const std::string& key, const std::string& bytes) {
  RecordHead head{.size = bytes.size(), .checksum = XXH3_64bits(bytes.data(), bytes.size())};
  key.copy(head.key, sizeof head.key);
  const bool written = std::fwrite(&head, sizeof head, 1, file) == 1 &&
                       std::fwrite(bytes.data(), 1, bytes.size(), file) == bytes.size() &&
                       std::fflush(file) == 0;
  return written ? absl::OkStatus() : LastError();
}

}  // namespace

std::optional<std::string> Journal::HeadingOf(const std::string& path) {
  std::optional<Record> first = RecordReader(path).Next();
  if (!first || first->key != kHeadingKey) return std::nullopt;
  return std::move(first->bytes);
}

std::string Journal::KeyOf(const Message& request, uint64_t part) {
  const std::string type = request.GetTypeName();
  const std::string bytes = request.SerializeAsString();
  const XXH128_hash_t hash = XXH3_128bits_withSeed(bytes.data(), bytes.size(),
                                                   XXH3_64bits(type.data(), type.size()) + part);
  return {reinterpret_cast<const char*>(&hash), sizeof hash};
}

void Journal::Resume() {
  is_resumed_ = true;
  for (RecordReader reader(path_); std::optional<Record> record = reader.Next();) {
    if (record->key != kHeadingKey) loaded_.emplace(record->key, std::move(record->bytes));
  }
  in_file_ = static_cast<int>(loaded_.size());
}

bool Journal::Has(const std::string& key) const {
  const std::lock_guard lock(mutex_);
  return loaded_.contains(key);
}

bool Journal::Take(const std::string& key, Message& answer) {
  const std::lock_guard lock(mutex_);
  const Answers::node_type found = loaded_.extract(key);
  if (found.empty() || !answer.ParseFromString(found.mapped())) return false;
  ++taken_;
  return true;
}

void Journal::Add(const std::string& key, const Message& answer) {
  std::string bytes = answer.SerializeAsString();
  const std::lock_guard lock(mutex_);
  unwritten_.emplace(key, std::move(bytes));
  if (file_) Write();
}

void Journal::Checkpoint() {
  constexpr double kQuickSeconds = 1;
  const std::lock_guard lock(mutex_);
  if (stopwatch_.seconds() > kQuickSeconds) Write();
}

// A run that forgot --resume adds to the answers of the run before it, and so loses none of them.
void Journal::Open() {
  const std::string heading = describe_();
  in_file_ = 0;
  RecordReader reader(path_);
  if (HeadingOf(path_) == heading && reader.Next()) {
    while (reader.Next()) ++in_file_;
  }
  const int descriptor =
      open(path_.c_str(), O_WRONLY | O_CREAT | O_APPEND | O_NOFOLLOW | O_CLOEXEC, 0666);
  if (descriptor >= 0) file_.reset(fdopen(descriptor, "ab"));
  if (!file_ || ftruncate(descriptor, static_cast<off_t>(reader.end())) != 0) {
    failure_ = LastError();
  } else if (reader.end() == 0) {
    started_file_ = true;
    failure_ = AppendRecord(file_.get(), kHeadingKey, heading);
  }
}

void Journal::Write() {
  if (!file_ && failure_.ok() && !unwritten_.empty()) Open();
  for (const auto& [key, bytes] : std::exchange(unwritten_, {})) {
    if (failure_.ok()) failure_ = AppendRecord(file_.get(), key, bytes);
    if (failure_.ok()) ++in_file_;
  }
}

std::string Journal::Keep() {
  const std::lock_guard lock(mutex_);
  Write();
  if (in_file_ > 0) {
    return absl::StrFormat(
        "kept %s in %s%s; add --resume to finish", Counted(in_file_, "finished part"),
        Quoted(path_),
        failure_.ok() ? "" : absl::StrFormat(", but no more: %s", failure_.message()));
  }
  if (!absl::IsUnavailable(failure_)) return "";
  return absl::StrFormat("cannot keep the finished parts in %s: %s", Quoted(path_),
                         failure_.message());
}

void Journal::Discard() {
  const std::lock_guard lock(mutex_);
  failure_ = absl::CancelledError("");
  in_file_ = 0;
  unlink(path_.c_str());
}

void Journal::Abandon() {
  std::unique_lock lock(mutex_);
  if (!started_file_) return;
  lock.unlock();
  Discard();
}

int Journal::taken() const {
  const std::lock_guard lock(mutex_);
  return taken_;
}

}  // namespace precoder::cli
