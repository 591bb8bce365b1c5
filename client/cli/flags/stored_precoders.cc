#include "client/cli/flags/stored_precoders.h"

#include <algorithm>
#include <utility>

#include "client/cli/calls/service.h"
#include "client/cli/files/input_file.h"
#include "client/cli/files/output_files.h"
#include "client/cli/files/text.h"
#include "core/runtime/errors.h"
#include "core/runtime/status_macros.h"
#include "precoder/messages.h"

namespace precoder::cli {
namespace {

// The corner of that shape, if there is one and only zeros lie outside it; or else the whole.
v1::ComplexArray WithoutPadding(const v1::ComplexArray& array, const Shape& kept) {
  const Shape shape = ShapeOf(array);
  if (!std::ranges::equal(kept, shape, std::less_equal())) return array;
  v1::ComplexArray corner = Corner(array, kept);
  const auto nonzeros = [](const v1::ComplexArray& each) {
    return std::ranges::count_if(each.values(), [](double part) { return part != 0; });
  };
  return nonzeros(corner) == nonzeros(array) ? corner : array;
}

}  // namespace

absl::StatusOr<StoredPrecoders> StoredPrecoders::Load(const std::string& path) {
  StoredPrecoders stored;
  if (path.empty()) return stored;
  ASSIGN_OR_RETURN(Loaded loaded, LoadPlain(path, "precoders"));
  stored.path_ = path;
  stored.precoders_ = std::move(loaded.parts[0]);
  stored.drops_last_axes_ = loaded.annotations.drops_last_axes;
  // Only the formats with names can have groups, and a pipe must not be read again.
  const std::string file = SplitVariable({path}).path;
  if (file != path || !HasRoomForGroups(file)) return stored;
  if (auto groups = LoadVariable({file, "groups"}, ""); groups.ok()) {
    stored.groups_ = std::move(groups->parts[0]);
  }
  return stored;
}

std::vector<std::vector<uint32_t>> StoredPrecoders::GroupsFor(const LinkInput& input,
                                                              int snapshot) const {
  const v1::ComplexArray table = input.channels.PartFor(snapshot, groups_, 2);
  std::vector<std::vector<uint32_t>> groups;
  for (size_t row = 0; table.shape_size() == 2 && row < table.shape(0); ++row) {
    std::vector<uint32_t> group;
    for (const std::complex<double> index :
         client::Entries(table).subspan(row * table.shape(1), table.shape(1))) {
      if (index.real() >= 0 && index.real() < UINT32_MAX)
        group.push_back(static_cast<uint32_t>(index.real()));
    }
    if (!group.empty()) groups.push_back(std::move(group));
  }
  return groups;
}

v1::ComplexArray StoredPrecoders::For(const LinkInput& input, int snapshot) const {
  const v1::ComplexArray& channel = input.channels.capture.snapshots[snapshot];
  const int axes = input.link.has_channel_taps() ? 3 : channel.shape_size();
  v1::ComplexArray own = input.channels.PartFor(snapshot, precoders_, axes);
  const uint32_t tx = channel.shape().end()[-1];
  // A band's precoders for one stream, unless it is one precoder for the whole band.
  if (drops_last_axes_ && axes == 3 && own.shape_size() == 2 && own.shape(0) != tx &&
      own.shape(1) % tx == 0)
    own.add_shape(1);
  if (own.shape_size() == precoders_.shape_size() || own.shape_size() != axes ||
      input.channels.total == 1)
    return own;

  const std::vector<std::vector<uint32_t>> groups = GroupsFor(input, snapshot);
  uint32_t size = groups.empty() ? input.link.band().group_size() : 1;
  for (const std::vector<uint32_t>& group : groups) size = std::max<uint32_t>(size, group.size());
  if (input.link.band().subband_size() > 1) size = 1;
  Shape kept = ShapeOf(own);
  if (axes == 3 && !groups.empty()) kept[0] = groups.size();
  kept.end()[-2] = std::max(size, 1u) * tx;
  kept.back() = std::min(kept.back(), kept.end()[-2]);
  return WithoutPadding(own, kept);
}

absl::Status StoredPrecoders::CheckGroups(const LinkInput& input, int snapshot,
                                          const v1::IndexLists& used) const {
  const std::vector<std::vector<uint32_t>> stored = GroupsFor(input, snapshot);
  const std::vector<std::vector<uint32_t>> given = client::Unpack(used);
  const auto [theirs, ours] = std::ranges::mismatch(stored, given);
  if (theirs == stored.end() || ours == given.end()) return absl::OkStatus();
  return BadInput(
      "precoder %d of %s is for the subcarriers %s, but would be used on %s; give --grouping, "
      "--subband-size and --unused as for its design",
      theirs - stored.begin(), Quoted(path_), DescribeIndices(*theirs), DescribeIndices(*ours));
}

absl::StatusOr<v1::ComplexArray> StoredPrecoders::CheckedFor(const LinkInput& input, int snapshot,
                                                             const v1::Link& link,
                                                             const Service& service) const {
  // The cheapest call that tells the groups.
  v1::MutualInformationRequest measure;
  *measure.mutable_link() = link;
  *measure.mutable_precoders() = For(input, snapshot);
  measure.mutable_link()->mutable_noise()->set_variance(1);
  measure.set_metric(v1::METRIC_GAUSSIAN);
  ASSIGN_OR_RETURN(const auto answer, service.Call(measure));
  RETURN_IF_ERROR(CheckGroups(input, snapshot, answer.response.groups()));
  return std::move(*measure.mutable_precoders());
}

}  // namespace precoder::cli
