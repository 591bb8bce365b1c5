#ifndef PRECODER_CLIENT_CLI_FLAGS_CAPTURE_FLAGS_H_
#define PRECODER_CLIENT_CLI_FLAGS_CAPTURE_FLAGS_H_

#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "client/cli/command.h"
#include "client/cli/flags/channels.h"

namespace precoder::cli {

// How to find the channel in a file.
struct CaptureFlags {
  Section Declare();

  bool given() const {
    return !(axes + variable + raw.shape + raw.sample_type + snapshots + unused + unused_numbers)
                .empty();
  }

  // With a layout, it refuses from the file's header what no request could hold.
  absl::StatusOr<Loaded> Load(const std::string& path, std::optional<Layout> layout) const;
  absl::StatusOr<Channels> Arrange(Loaded loaded, Layout layout) const;
  // A link's `streams` can rule out that its first axis is of antennas.
  absl::StatusOr<Channels> Read(const std::string& path, Layout layout, bool as_taps = false,
                                uint32_t streams = 0) const;

  std::string axes;
  std::string variable;
  RawLayout raw;
  std::string snapshots;
  std::string unused;
  std::string unused_numbers;
};

}  // namespace precoder::cli

#endif  // PRECODER_CLIENT_CLI_FLAGS_CAPTURE_FLAGS_H_
