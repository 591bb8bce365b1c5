#include "client/cli/flags/user_channels.h"

#include <utility>

#include "absl/strings/str_join.h"
#include "core/runtime/errors.h"
#include "core/runtime/status_macros.h"

namespace precoder::cli {
namespace {

// Far more than the service takes, but few enough to split.
constexpr uint32_t kMostUsers = 1 << 12;

// One user's part of ([subcarriers,] users, rx, tx).
v1::ComplexArray PartOfUser(const v1::ComplexArray& all, int user) {
  const auto& shape = all.shape();
  const int64_t each = int64_t{2} * shape.end()[-2] * shape.end()[-1];
  v1::ComplexArray own;
  *own.mutable_shape() = shape;
  own.mutable_shape()->erase(own.shape().end() - 3);
  for (int64_t at = user * each; at < all.values_size(); at += shape.end()[-3] * each) {
    own.mutable_values()->Add(all.values().begin() + at, all.values().begin() + at + each);
  }
  return own;
}

absl::Status CheckNotTaps(const Channels& channels) {
  if (!channels.capture.is_taps) return absl::OkStatus();
  return BadInput("%s is headed as taps; give subcarriers", channels.description);
}

absl::StatusOr<std::vector<Channels>> SplitUsers(Loaded loaded, const CaptureFlags& capture,
                                                 Layout layout) {
  ASSIGN_OR_RETURN(Channels all, capture.Arrange(std::move(loaded), layout));
  RETURN_IF_ERROR(CheckNotTaps(all));
  const std::vector<v1::ComplexArray> snapshots = std::exchange(all.capture.snapshots, {});
  const uint32_t count = snapshots[0].shape().end()[-3];
  if (count > kMostUsers)
    return TooLarge("%s has %d users; check its axes", all.description, count);
  std::vector<Channels> users(count, all);
  for (int user = 0; user < users.size(); ++user) {
    for (const v1::ComplexArray& snapshot : snapshots)
      users[user].capture.snapshots.push_back(PartOfUser(snapshot, user));
  }
  return users;
}

}  // namespace

Flag UserChannelsFlag(std::vector<std::string>& paths) {
  return {"channel", "FILE", &paths,
          "(users, rx, tx) or (subcarriers, users, rx, tx); or a file or a cell's element for each "
          "user, (rx, tx) or (subcarriers, rx, tx)",
          true};
}

absl::StatusOr<std::vector<Channels>> ReadUserChannels(const std::vector<std::string>& paths,
                                                       const CaptureFlags& capture, Layout layout) {
  std::vector<Channels> users;
  std::vector<std::string> descriptions;
  for (const std::string& path : paths) {
    ASSIGN_OR_RETURN(Loaded loaded, capture.Load(path, layout));
    if (paths.size() == 1 && loaded.parts.size() == 1)
      return SplitUsers(std::move(loaded), capture, layout);
    for (v1::ComplexArray& part : std::exchange(loaded.parts, {})) {
      Loaded own = loaded;
      own.parts = {std::move(part)};
      ASSIGN_OR_RETURN(users.emplace_back(), capture.Arrange(std::move(own), Layout::kLink));
      if (users.back().count() != users[0].count())
        return BadInput("the users have different numbers of snapshots");
    }
    descriptions.push_back(users.back().description);
  }
  for (const Channels& user : users) {
    RETURN_IF_ERROR(CheckNotTaps(user));
    users[0].dead.insert(user.dead.begin(), user.dead.end());
  }
  users[0].description = absl::StrJoin(descriptions, "; ") + ", one for each user";
  return users;
}

}  // namespace precoder::cli
