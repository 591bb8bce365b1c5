#include "client/cli/output_file.h"

#include <unistd.h>

#include <cerrno>
#include <cstdio>
#include <cstring>
#include <filesystem>

#include "absl/strings/match.h"
#include "client/cli/npy.h"
#include "client/cli/text.h"
#include "core/runtime/errors.h"

namespace precoder::cli {

namespace fs = std::filesystem;

absl::Status CheckOutputPath(const std::string& path, const std::vector<std::string>& inputs) {
  if (path.empty()) return absl::OkStatus();
  if (!absl::EndsWithIgnoreCase(path, ".npy")) {
    return BadInput("cannot write %s: the format is NumPy's, so the name must end in .npy",
                    Quoted(path));
  }
  std::error_code ignored;
  if (fs::exists(path, ignored) && !fs::is_regular_file(path, ignored)) {
    return BadInput("cannot write %s: it is not a regular file", Quoted(path));
  }
  for (const std::string& input : inputs) {
    if (fs::equivalent(path, input, ignored)) {
      return BadInput("cannot write %s: it is an input, which would be lost", Quoted(path));
    }
  }
  if (access((fs::path(path).parent_path() / ".").c_str(), W_OK) != 0) {
    return BadInput("cannot write %s: %s", Quoted(path), std::strerror(errno));
  }
  return absl::OkStatus();
}

absl::Status SaveArray(const std::string& path, const OutputArray& array) {
  if (path.empty()) return absl::OkStatus();
  // Through a link, it is the target that is replaced.
  std::error_code error;
  fs::path target = fs::canonical(path, error);
  if (error) target = path;
  const fs::path unfinished = target.parent_path() / absl::StrFormat(".precoder-%d.tmp", getpid());

  const std::string bytes = EncodeNpy(array);
  std::FILE* file = std::fopen(unfinished.c_str(), "wbx");
  bool written =
      file != nullptr && std::fwrite(bytes.data(), 1, bytes.size(), file) == bytes.size();
  if (file != nullptr) written &= std::fclose(file) == 0;
  if (written && std::rename(unfinished.c_str(), target.c_str()) == 0) return absl::OkStatus();
  const int cause = errno;
  if (file != nullptr) std::remove(unfinished.c_str());
  return absl::UnavailableError(
      absl::StrFormat("cannot write %s: %s", Quoted(path), std::strerror(cause)));
}

}  // namespace precoder::cli
