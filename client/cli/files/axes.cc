#include "client/cli/files/axes.h"

#include <algorithm>
#include <cmath>
#include <set>
#include <utility>

#include "absl/algorithm/container.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "client/cli/files/text.h"
#include "core/runtime/errors.h"
#include "core/runtime/status_macros.h"
#include "precoder/messages.h"

namespace precoder::cli {
namespace {

// Drops the receive and transmit antennas that are all zeros, and returns whether it was only the
// last ones, so that the others keep their indices. A channel of zeros stays as it is.
bool DropAbsentAntennas(v1::ComplexArray& channel) {
  bool keeps_indices = true;
  for (const int axis : {channel.shape_size() - 2, channel.shape_size() - 1}) {
    std::set<uint32_t> present;
    const std::complex<double>* next = client::Entries(channel).data();
    ForEachIndex(ShapeOf(channel), [&](const Shape& index) {
      if (std::abs(*next++) > 0) present.insert(index[axis]);
    });
    if (present.empty() || present.size() == channel.shape(axis)) continue;
    keeps_indices &= *present.rbegin() + 1 == present.size();
    channel = Select(channel, axis, {present.begin(), present.end()});
  }
  return keeps_indices;
}

void DropPadding(Capture& capture) {
  std::vector<uint32_t> renumbered;
  for (uint32_t k = 0; k < capture.snapshots.size(); ++k) {
    if (!DropAbsentAntennas(capture.snapshots[k])) renumbered.push_back(k);
  }
  if (renumbered.empty()) return;
  capture.notices.push_back(
      "antennas of zeros were dropped, and those after them moved up, in snapshots " +
      DescribeIndices(renumbered));
}

// Appends one array's snapshots. An axis that is not named has length 1.
absl::Status AddSnapshots(v1::ComplexArray array, const Names& names, Layout layout,
                          std::vector<v1::ComplexArray>& snapshots) {
  if (array.shape_size() != names.size()) {
    return BadInput("it has %d axes, but --axes names %d: %s", array.shape_size(), names.size(),
                    Bracketed(names));
  }
  if (array.values().empty()) return BadInput("it has an axis of length 0");
  Names wanted = MatrixAxes(layout);
  if (absl::c_linear_search(names, "subcarrier") || layout == Layout::kSamples)
    wanted.insert(wanted.begin(), "subcarrier");
  std::vector<int> order;
  for (int axis = 0; axis < names.size(); ++axis) {
    if (names[axis] == "_" && array.shape(axis) != 1) {
      return BadInput(
          "its axis %d has length %d, but read as %s it must have length 1%s", axis,
          array.shape(axis), Bracketed(names),
          layout == Layout::kDownlink ? "; a broadcast channel's users have one antenna each" : "");
    }
    if (!absl::c_linear_search(wanted, names[axis])) order.push_back(axis);
  }
  Shape shape;
  for (const std::string& name : wanted) {
    const int axis = static_cast<int>(std::find(names.begin(), names.end(), name) - names.begin());
    shape.push_back(axis < names.size() ? array.shape(axis) : 1);
    if (axis < names.size()) order.push_back(axis);
  }
  if (!std::is_sorted(order.begin(), order.end())) array = Transpose(array, order);
  const size_t each = *CountEntries(shape);
  const std::span<const std::complex<double>> entries = client::Entries(array);
  if (entries.size() == each) {
    array.mutable_shape()->Assign(shape.begin(), shape.end());
    snapshots.push_back(std::move(array));
    return absl::OkStatus();
  }
  for (size_t first = 0; first < entries.size(); first += each) {
    snapshots.push_back(client::MakeArray(shape, entries.subspan(first, each)));
  }
  return absl::OkStatus();
}

// Makes `users` runs of snapshots, each shaped ([subcarriers,] 1, tx), into one run with all users.
absl::Status JoinUsers(size_t users, std::vector<v1::ComplexArray>& snapshots) {
  Shape shape = ShapeOf(snapshots[0]);
  for (const v1::ComplexArray& own : snapshots) {
    if (own.shape().end()[-2] != 1) {
      return BadInput(
          "a broadcast channel's users have one antenna, so each array must be one row. To take "
          "them for snapshots, give --axes with the name user, as in user,tx");
    }
    if (ShapeOf(own) != shape) {
      return BadInput("its arrays are shaped %s and %s, and here they must be alike",
                      DescribeAxes(shape), DescribeAxes(ShapeOf(own)));
    }
  }
  const size_t tx = shape.back();
  const size_t each = client::Entries(snapshots[0]).size();
  shape.end()[-2] = users;
  std::vector<v1::ComplexArray> joined(snapshots.size() / users);
  for (size_t snapshot = 0; snapshot < joined.size(); ++snapshot) {
    std::vector<std::complex<double>> entries;
    for (size_t first = 0; first < each; first += tx) {
      for (size_t user = 0; user < users; ++user) {
        const auto row =
            client::Entries(snapshots[user * joined.size() + snapshot]).subspan(first, tx);
        entries.insert(entries.end(), row.begin(), row.end());
      }
    }
    joined[snapshot] = client::MakeArray(shape, entries);
  }
  snapshots = std::move(joined);
  return absl::OkStatus();
}

// A table's blocks are matrices if they have titles or the flag names three axes. Blank lines alone
// may as well be there to help the eye.
absl::Status SettleBlocks(Loaded& loaded, const std::string& flag, Notices& notices) {
  Annotations& annotations = loaded.annotations;
  const Blocks& blocks = annotations.blocks;
  if (blocks.count == 1) return absl::OkStatus();
  v1::ComplexArray& array = loaded.parts[0];
  if (array.shape_size() != 2 || SplitList(flag).size() == 2) {
    notices.push_back(NoticeOfStacking(blocks));
    return absl::OkStatus();
  }
  if (flag.empty() && !blocks.are_titled) {
    return BadInput(
        "blank lines part it into %d blocks, the second from line %d. If each is a matrix, give "
        "--axes subcarrier,rx,tx or snapshot,rx,tx; if they are one matrix, --axes rx,tx",
        blocks.count, blocks.line);
  }
  if (flag.empty())
    notices.push_back(absl::StrCat("each of its ", blocks.count, " blocks was read as a matrix"));
  const Shape shape = {blocks.count, array.shape(0) / blocks.count, array.shape(1)};
  array.mutable_shape()->Assign(shape.begin(), shape.end());
  annotations.axes.emplace(annotations.axes.begin());
  return absl::OkStatus();
}

// Keeps a table's numbers for its subcarriers, and says where positions differ from its indices.
void NoteNumbering(const std::vector<Axis>& axes, const Names& names, Capture& capture) {
  for (size_t k = 0; k < axes.size(); ++k) {
    const std::vector<double>& numbers = axes[k].numbers;
    if (axes[k].name == "tap") {
      capture.is_taps = names[k] == "subcarrier";
    } else if (names[k] != "subcarrier") {
      absl::c_move(NoticesOfGaps({axes[k]}), std::back_inserter(capture.notices));
    } else if (!numbers.empty() && !(numbers[0] == 0 && AreConsecutive(numbers))) {
      capture.subcarrier_numbers = numbers;
      capture.notices.push_back(absl::StrFormat(
          "its subcarriers are numbered %s. Groups and --unused count them from 0 to %d; "
          "--unused-numbers takes the file's numbers, and .npz, .mat and .json output keeps them",
          DescribeNumbering(numbers), numbers.size() - 1));
    }
  }
}

absl::StatusOr<Capture> Arrange(Loaded& loaded, const std::string& flag, Layout layout) {
  std::vector<v1::ComplexArray>& parts = loaded.parts;
  const Annotations& annotations = loaded.annotations;
  RETURN_IF_ERROR(CheckLinear(annotations));
  Capture capture;
  if (!annotations.doubt.empty()) {
    if (flag.empty()) return BadInput("%s, or give --axes", annotations.doubt);
    capture.notices.push_back("every cell was read as data, though " + annotations.doubt);
  }
  if (flag.empty() && absl::StrContains(loaded.description, ".user{:}.channel"))
    capture.notices.emplace_back(
        "DeepMIMO names its channels so; if it saved these, give --axes deepmimo");
  RETURN_IF_ERROR(SettleBlocks(loaded, flag, capture.notices));
  const Shape fullest =
      ShapeOf(*std::ranges::max_element(parts, {}, &v1::ComplexArray::shape_size));
  const bool parts_are_samples = layout == Layout::kSamples && parts.size() > 1;
  ASSIGN_OR_RETURN(Naming naming, NameAxes(fullest, annotations, flag,
                                           parts_are_samples ? Layout::kLink : layout));
  absl::c_move(naming.notices, std::back_inserter(capture.notices));
  const Names& names = naming.names;
  capture.axes = Bracketed(names);

  const bool parts_are_users =
      layout == Layout::kDownlink && parts.size() > 1 && !naming.counts_users && !naming.is_padded;
  std::set<size_t> counts;
  for (v1::ComplexArray& part : parts) {
    while (annotations.drops_last_axes && part.shape_size() < names.size()) part.add_shape(1);
    const std::string which =
        parts.size() > 1
            ? absl::StrFormat("in its array %d, counting from 1, ", &part - parts.data() + 1)
            : "";
    const size_t before = capture.snapshots.size();
    RETURN_IF_ERROR(
        Prefixed(which, AddSnapshots(std::move(part), names, layout, capture.snapshots)));
    counts.insert(capture.snapshots.size() - before);
  }
  if (parts_are_users) {
    if (counts.size() > 1) return BadInput("its users have different numbers of snapshots");
    RETURN_IF_ERROR(JoinUsers(parts.size(), capture.snapshots));
  }
  capture.has_snapshots =
      (parts.size() > 1 && !parts_are_users) || absl::c_linear_search(names, "snapshot");
  NoteNumbering(annotations.axes, names, capture);
  if (naming.is_padded) DropPadding(capture);
  return capture;
}

}  // namespace

absl::StatusOr<Capture> ArrangeAxes(Loaded loaded, const std::string& axes, Layout layout) {
  absl::StatusOr<Capture> capture = Arrange(loaded, axes, layout);
  RETURN_IF_ERROR(Prefixed("cannot use " + loaded.description + ": ", capture.status()));
  return capture;
}

std::vector<uint32_t> MissingSubcarriers(const v1::ComplexArray& channel) {
  std::vector<uint32_t> missing;
  if (channel.shape_size() < 3) return missing;
  const std::span<const std::complex<double>> entries = client::Entries(channel);
  const size_t each = entries.size() / channel.shape(0);
  const auto is_nan = [](std::complex<double> entry) {
    return std::isnan(entry.real()) || std::isnan(entry.imag());
  };
  for (uint32_t k = 0; k < channel.shape(0); ++k) {
    if (std::all_of(&entries[k * each], &entries[k * each] + each, is_nan)) missing.push_back(k);
  }
  return missing;
}

}  // namespace precoder::cli
