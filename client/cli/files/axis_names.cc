#include "client/cli/files/axis_names.h"

#include <algorithm>
#include <utility>

#include "absl/algorithm/container.h"
#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "client/cli/files/text.h"
#include "core/model/limits.h"
#include "core/runtime/errors.h"
#include "core/runtime/status_macros.h"

namespace precoder::cli {
namespace {

// The axis order in which some tool saves a channel.
struct Preset {
  const char* name;
  // A receiver or a transmitter is a user where the layout has such users, and else a snapshot.
  const char* axes;
  bool is_padded = false;
  const char* notice = nullptr;
};

constexpr char kRayTraced[] = "receiver,rx,transmitter,tx,snapshot,subcarrier";

// Of those with one name, the fewest axes come first.
constexpr Preset kPresets[] = {
    {"sionna", kRayTraced},
    {"sionna", "snapshot,receiver,rx,transmitter,tx,snapshot,subcarrier"},
    {"sionna-rt", kRayTraced},
    {"matlab-5g", "subcarrier,snapshot,rx,tx"},
    {"matlab-wlan", "subcarrier,tx,rx", false,
     "an 802.11 estimate includes each stream's cyclic shift. With --cyclic-shifts, a design is "
     "the steering matrix to load"},
    {"quadriga", "rx,tx,subcarrier,snapshot"},
    {"csiread", "snapshot,subcarrier,rx,tx", true},
    {"deepmimo", "rx,tx,subcarrier"},
    {"deepmimo", "receiver,rx,tx,subcarrier"},
    {"deepmimo", "receiver,rx,tx,subcarrier,snapshot"},
};

// The first of that name with enough axes, or else the last; null if it names none.
const Preset* FindPreset(const std::string& name, size_t axes) {
  const Preset* found = nullptr;
  for (const Preset& preset : kPresets) {
    if (preset.name != name) continue;
    found = &preset;
    if (SplitList(preset.axes).size() >= axes) break;
  }
  return found;
}

// MATLAB users save a band as (rx, tx, subcarriers). This heuristic refuses a shape whose first
// axis is short enough for antennas, while another is several times longer and more like
// subcarriers.
absl::Status CheckNotTransposed(const Shape& shape, const Names& names) {
  constexpr uint32_t kFew = 8;
  const auto [fewer, more] = std::minmax(shape[1], shape[2]);
  const bool small_arrays = shape[0] <= kFew && fewer <= kFew && more >= 2 * kFew;
  const bool large_arrays = shape[0] <= 8 * kFew && more >= 16 * kFew && more >= 4 * fewer;
  if (!(small_arrays || large_arrays) || more < 3 * shape[0]) return absl::OkStatus();
  Names likely = {names[1], names[2]};
  likely.insert(likely.begin() + (shape[2] == more ? 2 : 1), names[0]);
  return BadInput(
      "as %s it would have %d %ss and %d antennas, so it looks transposed. Say which with --axes "
      "%s or --axes %s",
      Bracketed(names), shape[0], names[0], more, absl::StrJoin(likely, ","),
      absl::StrJoin(names, ","));
}

absl::StatusOr<Names> UsualAxes(const Shape& shape, Layout layout) {
  Names names = MatrixAxes(layout);
  if (shape.size() == names.size() && layout != Layout::kSamples) return names;
  const std::string matrix = Bracketed(names);
  const std::string known = absl::StrJoin(names, ", ");
  names.insert(names.begin(), layout == Layout::kSamples ? "snapshot" : "subcarrier");
  if (shape.size() == names.size()) {
    if (shape.size() == 3) RETURN_IF_ERROR(CheckNotTransposed(shape, names));
    return names;
  }
  Names presets;
  for (const Preset& preset : kPresets) {
    if (SplitList(preset.axes).size() == shape.size()) presets.emplace_back(preset.name);
  }
  return BadInput(
      "it is not shaped %s%s, and its shape does not tell which axis is which. Give --axes with a "
      "name for each, in the file's order, of snapshot, subcarrier, %s and _ (length 1)%s",
      layout == Layout::kSamples ? "" : matrix + " or ", Bracketed(names), known,
      presets.empty() ? "" : "; or the tool that saved it: " + absl::StrJoin(presets, ", "));
}

// The first name that comes twice and may not; null if there is none.
const std::string* FindRepeated(const Names& names) {
  for (const std::string& name : names) {
    if (name != "snapshot" && name != "_" && absl::c_count(names, name) > 1) return &name;
  }
  return nullptr;
}

absl::StatusOr<Naming> ParseAxes(const std::string& flag, size_t axes, Layout layout) {
  const std::string lower = absl::AsciiStrToLower(flag);
  const Preset* preset = FindPreset(lower, axes);
  Naming naming{.names = SplitList(preset != nullptr ? preset->axes : lower),
                .is_padded = preset != nullptr && preset->is_padded};
  if (preset != nullptr && preset->notice != nullptr) naming.notices.emplace_back(preset->notice);
  Names& names = naming.names;
  Names known = MatrixAxes(layout);
  known.insert(known.end(), {"subcarrier", "snapshot", "_"});
  naming.counts_users =
      absl::c_linear_search(names, "receiver") || absl::c_linear_search(names, "user");
  for (std::string& name : names) {
    if (preset != nullptr && (name == "receiver" || name == "transmitter")) {
      const bool users_receive = layout == Layout::kDownlink || layout == Layout::kMuMimo;
      const bool is_user = name == "receiver" ? users_receive : layout == Layout::kUplink;
      name = is_user ? "user" : "snapshot";
    }
    if (name == "tap") name = "subcarrier";
    // A broadcast channel's users have one antenna each, or else are the receive antennas.
    if (name == "rx" && layout == Layout::kDownlink) name = naming.counts_users ? "_" : "user";
    if (!absl::c_linear_search(known, name)) {
      return BadInput("--axes has %s; here the names are %s, and the presets are %s", Quoted(name),
                      absl::StrJoin(known, ", "), ListPresets());
    }
  }
  if (const std::string* name = FindRepeated(names)) return BadInput("--axes has %s twice", *name);
  if (preset != nullptr && names.size() > axes) {
    naming.notices.push_back(absl::StrCat(
        "it has ", axes, " axes, which were taken for the first of ", Bracketed(names)));
  }
  return naming;
}

// What the headings call each axis, in the layout's words; empty where they do not say.
Names HeadedAxes(const std::vector<Axis>& axes, Layout layout) {
  const bool has_rx = std::ranges::count(axes, "rx", &Axis::name) > 0;
  const bool has_users = std::ranges::count(axes, "user", &Axis::name) > 0;
  Names names;
  for (const Axis& axis : axes) {
    std::string name = axis.name == "tap" ? "subcarrier" : axis.name;
    if (name == "rx" && layout == Layout::kDownlink) name = has_users ? "_" : "user";
    if (name == "user" && (layout == Layout::kLink || layout == Layout::kSamples))
      name = has_rx ? "snapshot" : "rx";
    names.push_back(std::move(name));
  }
  return names;
}

// `given` without one of each of the headed names; nothing if it lacks one.
std::optional<Names> Unclaimed(Names given, const Names& headed) {
  for (const std::string& name : headed) {
    if (name.empty()) continue;
    const auto found = std::ranges::find(given, name);
    if (found == given.end()) return std::nullopt;
    given.erase(found);
  }
  return given;
}

Names Filled(Names headed, const Names& others) {
  auto next = others.begin();
  for (std::string& name : headed) {
    if (name.empty()) name = *next++;
  }
  return headed;
}

// The axes without a heading take the last of the usual names that the others leave.
absl::StatusOr<Names> CompleteHeadedAxes(const Names& headed, Layout layout) {
  const auto is_taken = [&](const std::string& name) {
    return absl::c_linear_search(headed, name);
  };
  const auto unknown = static_cast<size_t>(absl::c_count(headed, ""));
  Names left = MatrixAxes(layout);
  std::erase_if(left, is_taken);
  if (unknown > 0 && unknown < left.size()) {
    return BadInput(
        "its headings do not say whether its unnamed index or its columns count %s. Head them as "
        "h11, h12, ... or tx0, tx1, ..., or give --axes %s with a name for each ?",
        absl::StrJoin(left, " or "), absl::StrJoin(Filled(headed, Names(unknown, "?")), ","));
  }
  if (!is_taken("subcarrier")) left.insert(left.begin(), "subcarrier");
  while (left.size() < unknown) left.insert(left.begin(), "snapshot");
  return Filled(headed, {left.end() - static_cast<int64_t>(unknown), left.end()});
}

// For the axes whose meaning a heading does not plainly give.
Notices NoticesOfNames(const std::vector<Axis>& axes, const Names& names) {
  Names read;
  for (size_t k = 0; k < axes.size() && k < names.size(); ++k) {
    const bool is_plain = axes[k].name == names[k] || axes[k].name == "tap";
    if (!is_plain && !axes[k].heading.empty()) read.push_back(axes[k].heading + " as " + names[k]);
  }
  if (read.empty()) return {};
  return {"read its column " + ListSome(read) + "; --axes or other headings change that"};
}

}  // namespace

absl::StatusOr<Naming> NameAxes(const Shape& shape, const Annotations& annotations,
                                const std::string& flag, Layout layout) {
  const Names headed = HeadedAxes(annotations.axes, layout);
  const bool has_headings = std::cmp_less(absl::c_count(headed, ""), headed.size());
  Naming naming;
  if (flag.empty()) {
    ASSIGN_OR_RETURN(naming.names,
                     has_headings ? CompleteHeadedAxes(headed, layout) : UsualAxes(shape, layout));
    naming.notices = NoticesOfNames(annotations.axes, naming.names);
  } else {
    ASSIGN_OR_RETURN(naming, ParseAxes(flag, shape.size(), layout));
    // A flag that leaves out a heading's name renames every axis.
    const std::optional<Names> others = Unclaimed(naming.names, headed);
    if (others && headed.size() == naming.names.size()) naming.names = Filled(headed, *others);
  }
  if (const std::string* name = FindRepeated(naming.names))
    return BadInput("two of its columns count %ss; rename one, or give --axes", *name);
  return naming;
}

absl::Status CheckFitsRequest(const Shape& shape, const Annotations& annotations,
                              const std::string& flag, Layout layout) {
  // Any other fault is found again, and worded for the whole file, once it is loaded.
  const Names names = NameAxes(shape, annotations, flag, layout).value_or(Naming()).names;
  double entries = 1;
  for (size_t axis = 0; axis < shape.size(); ++axis) {
    const std::string name = axis < names.size() ? names[axis] : "";
    if (name == "subcarrier" && shape[axis] > kMaxSubcarriers) {
      return TooLarge("its shape %s has %d subcarriers; the limit is %d", DescribeAxes(shape),
                      shape[axis], kMaxSubcarriers);
    }
    if (name != "snapshot" && name != "user") entries *= shape[axis];
  }
  if (entries <= kMaxArrayEntries) return absl::OkStatus();
  return TooLarge(
      "its shape %s has %.0f entries in a snapshot; the limit is %d. --axes can name an axis of "
      "snapshots",
      DescribeAxes(shape), entries, kMaxArrayEntries);
}

Names MatrixAxes(Layout layout) {
  if (layout == Layout::kUplink || layout == Layout::kMuMimo) return {"user", "rx", "tx"};
  return {layout == Layout::kDownlink ? "user" : "rx", "tx"};
}

std::string Bracketed(const Names& names) { return "(" + absl::StrJoin(names, ", ") + ")"; }

std::string ListPresets() {
  Names names;
  for (const Preset& preset : kPresets) {
    if (!absl::c_linear_search(names, preset.name)) names.emplace_back(preset.name);
  }
  return absl::StrJoin(names, ", ");
}

}  // namespace precoder::cli
