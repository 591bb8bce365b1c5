#include "client/cli/flags/capture_flags.h"

#include <algorithm>
#include <numeric>
#include <set>
#include <utility>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "client/cli/files/notices.h"
#include "client/cli/files/text.h"
#include "core/model/limits.h"
#include "core/runtime/errors.h"
#include "core/runtime/status_macros.h"
#include "precoder/messages.h"

namespace precoder::cli {
namespace {

absl::Status Choose(const std::string& list, Channels& channels) {
  std::vector<v1::ComplexArray>& all = channels.capture.snapshots;
  channels.total = static_cast<int>(all.size());
  channels.indices.resize(all.size());
  std::iota(channels.indices.begin(), channels.indices.end(), 0);
  if (list.empty()) return absl::OkStatus();
  if (!channels.capture.has_snapshots)
    return BadInput("--snapshot is given, but %s has no snapshots to choose from",
                    channels.description);
  ASSIGN_OR_RETURN(channels.indices, ParseIndices("--snapshot", list));
  std::vector<v1::ComplexArray> chosen;
  std::set<uint32_t> seen;
  for (const uint32_t index : channels.indices) {
    if (index >= all.size())
      return BadInput("--snapshot has %d; the snapshots are 0 to %d", index, all.size() - 1);
    if (!seen.insert(index).second) return BadInput("--snapshot has %d twice", index);
    chosen.push_back(std::move(all[index]));
  }
  all = std::move(chosen);
  channels.capture.has_snapshots = all.size() > 1;
  return absl::OkStatus();
}

// The positions of the subcarriers that the file gives these numbers.
absl::Status AddUnusedByNumber(const std::string& list, Channels& channels) {
  ASSIGN_OR_RETURN(const std::vector<double> wanted,
                   ParseNumbers("--unused-numbers", list, kMaxSubcarriers));
  const std::vector<double>& numbers = channels.capture.subcarrier_numbers;
  if (numbers.empty()) {
    return BadInput(
        "--unused-numbers is given, but the subcarriers of %s have no numbers other "
        "than their places; give --unused",
        channels.description);
  }
  for (const double number : wanted) {
    const auto found = std::ranges::lower_bound(numbers, number);
    if (found == numbers.end() || *found != number) {
      // A range may span a gap, such as the one at 0.
      if (found != numbers.begin() && found != numbers.end() && absl::StrContains(list, ':'))
        continue;
      return BadInput("--unused-numbers has %.12g; the subcarriers are numbered %s", number,
                      DescribeNumbering(numbers));
    }
    channels.unused.push_back(found - numbers.begin());
  }
  return absl::OkStatus();
}

// One dead snapshot in a capture is a lost packet, but NaN and nothing else is no channel.
absl::Status FindDead(Channels& channels) {
  bool is_all_nan = true;
  for (int k = 0; k < channels.count(); ++k) {
    const v1::ComplexArray& snapshot = channels.capture.snapshots[k];
    is_all_nan &= MissingSubcarriers(snapshot).size() == snapshot.shape(0);
    if (std::ranges::none_of(channels.GainsOf(k), [](double gain) { return gain > 0; }))
      channels.dead.insert(k);
  }
  if (is_all_nan) return BadInput("cannot use %s: it is NaN throughout", channels.description);
  return absl::OkStatus();
}

// A table's headings must agree with what the command takes it for.
absl::Status SettleTaps(bool as_taps, Channels& channels) {
  Capture& capture = channels.capture;
  if (capture.is_taps && !as_taps) {
    return BadInput(
        "%s is headed as taps; give --fft-size where there is that flag, or else give "
        "subcarriers",
        channels.description);
  }
  if (as_taps && !AreConsecutive(capture.subcarrier_numbers)) {
    return BadInput(
        "%s is numbered %s, with gaps; if those are taps and the missing ones are zeros, "
        "head their column tap",
        channels.description, DescribeNumbering(capture.subcarrier_numbers));
  }
  capture.is_taps = as_taps;
  if (as_taps) capture.subcarrier_numbers.clear();
  return absl::OkStatus();
}

void NoticeMissing(const Channels& channels) {
  std::set<std::vector<uint32_t>> kinds;
  std::set<uint32_t> any;
  for (int k = 0; k < channels.count(); ++k) {
    if (channels.dead.contains(k)) continue;
    const std::vector<uint32_t> own = MissingSubcarriers(channels.capture.snapshots[k]);
    any.insert(own.begin(), own.end());
    kinds.insert(own);
  }
  if (any.empty()) return;
  PostNotice(absl::StrCat("subcarriers that are NaN throughout are unused",
                          kinds.size() == 1 ? ": " : ", in some snapshots: ",
                          DescribeIndices({any.begin(), any.end()})));
}

// Whether it has three unnamed axes, and the first is too short to be antennas for these streams.
bool OnlyLastAxesHold(const Loaded& loaded, uint32_t streams) {
  if (loaded.parts.size() != 1 || !loaded.annotations.axes.empty()) return false;
  const Shape shape = ShapeOf(loaded.parts[0]);
  return shape.size() == 3 && shape[0] < streams && streams <= std::min(shape[1], shape[2]);
}

// Makes one array of every used subcarrier of every snapshot.
absl::Status PoolSamples(Channels& channels) {
  const Shape first = ShapeOf(channels.capture.snapshots[0]);
  const size_t each = size_t{first[1]} * first[2];
  std::vector<std::complex<double>> kept;
  for (const v1::ComplexArray& snapshot : channels.capture.snapshots) {
    if (snapshot.shape(1) != first[1] || snapshot.shape(2) != first[2]) {
      return BadInput(
          "cannot use %s: its snapshots differ in their antennas; --snapshot chooses among them",
          channels.description);
    }
    const std::vector<uint32_t> missing = MissingSubcarriers(snapshot);
    std::set<uint32_t> skipped(missing.begin(), missing.end());
    skipped.insert(channels.unused.begin(), channels.unused.end());
    if (!skipped.empty() && *skipped.rbegin() >= snapshot.shape(0)) {
      return BadInput("--unused has %d; the subcarriers are 0 to %d", *skipped.rbegin(),
                      snapshot.shape(0) - 1);
    }
    for (uint32_t k = 0; k < snapshot.shape(0); ++k) {
      const auto sample = client::Entries(snapshot).subspan(k * each, each);
      if (!skipped.contains(k)) kept.insert(kept.end(), sample.begin(), sample.end());
    }
  }
  const auto count = static_cast<uint32_t>(kept.size() / each);
  channels.capture = {
      {client::MakeArray({count, first[1], first[2]}, kept)}, false, channels.capture.axes};
  channels.indices = {0};
  return absl::OkStatus();
}

}  // namespace

Section CaptureFlags::Declare() {
  static const auto* const axes_help = new std::string(
      "The file's axes, of snapshot, subcarrier, user, rx, tx and _ (length 1); or one of " +
      ListPresets());
  return {
      "The channel's file: .npy, .npz, .mat, text, JSON or raw",
      {{"--axes", "NAMES", &axes, axes_help->c_str()},
       {"--variable", "NAME", &variable, "Which array, such as H, run.est or 'trace{3}.csi'"},
       {"--shape", "LIST", &raw.shape, "For raw interleaved I and Q; one length may be -1"},
       {"--sample-type", "TYPE", &raw.sample_type,
        "Of raw I and Q: int8, int16, int32, float16, float32 (default) or float64"},
       {"--snapshot", "LIST", &snapshots, "Which snapshots, from 0, such as 0-9 (default: all)"},
       {"--unused", "LIST", &unused, "Subcarriers to skip, from 0, such as 0-5,127"},
       {"--unused-numbers", "LIST", &unused_numbers,
        "The same by a table's own numbers, such as -28:1:-26,7"}}};
}

absl::StatusOr<Loaded> CaptureFlags::Load(const std::string& path,
                                          std::optional<Layout> layout) const {
  const auto check = [&](const Shape& shape, const Annotations& annotations) {
    return layout ? CheckFitsRequest(shape, annotations, axes, *layout) : absl::OkStatus();
  };
  return LoadVariable({path, variable, raw, check}, "", "give --variable");
}

absl::StatusOr<Channels> CaptureFlags::Arrange(Loaded loaded, Layout layout) const {
  Channels channels{.description = loaded.description};
  const std::string path = loaded.path;
  ASSIGN_OR_RETURN(channels.capture, ArrangeAxes(std::move(loaded), axes, layout));
  PostNotices(path, channels.capture.notices);
  absl::StrAppend(&channels.description, " as ", channels.capture.axes);
  RETURN_IF_ERROR(Choose(snapshots, channels));
  if (!unused.empty()) {
    ASSIGN_OR_RETURN(channels.unused, ParseIndices("--unused", unused));
  }
  if (!unused_numbers.empty()) RETURN_IF_ERROR(AddUnusedByNumber(unused_numbers, channels));
  if (layout != Layout::kSamples) RETURN_IF_ERROR(FindDead(channels));
  NoticeMissing(channels);
  if (layout == Layout::kSamples) RETURN_IF_ERROR(PoolSamples(channels));
  return channels;
}

absl::StatusOr<Channels> CaptureFlags::Read(const std::string& path, Layout layout, bool as_taps,
                                            uint32_t streams) const {
  ASSIGN_OR_RETURN(Loaded loaded, Load(path, layout));
  CaptureFlags settled = *this;
  if (axes.empty() && OnlyLastAxesHold(loaded, streams)) settled.axes = "subcarrier,rx,tx";
  ASSIGN_OR_RETURN(Channels channels, settled.Arrange(std::move(loaded), layout));
  RETURN_IF_ERROR(SettleTaps(as_taps, channels));
  return channels;
}

}  // namespace precoder::cli
