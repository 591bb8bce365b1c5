#include "core/model/grouping.h"

#include <algorithm>

namespace precoder {

Groups::Groups(std::span<const int> subcarriers, int group_size, Grouping grouping) {
  const int places = static_cast<int>(subcarriers.size());
  const int groups = (places + group_size - 1) / group_size;
  subcarriers_.reserve(places);
  for (int group = 0; group < groups; ++group) {
    for (int round = 0; round < group_size; ++round) {
      const int dealt =
          grouping == Grouping::kAdjacent ? group * group_size + round : round * groups + group;
      if (dealt >= places) break;
      const int from_end = round / 2 * groups + group;
      const int folded = round % 2 == 0 ? from_end : places - 1 - from_end;
      subcarriers_.push_back(subcarriers[grouping == Grouping::kStrength ? folded : dealt]);
    }
    std::sort(subcarriers_.begin() + starts_.back(), subcarriers_.end());
    starts_.push_back(static_cast<int>(subcarriers_.size()));
  }
}

std::vector<GroupBatch> CutIntoBatches(const Groups& groups, int most) {
  std::vector<GroupBatch> batches = {{0, 0}};
  for (int group = 0; group < groups.count(); ++group) {
    const int begin = batches.back().begin;
    if (group - begin == most || groups[group].size() != groups[begin].size())
      batches.push_back({group, group});
    ++batches.back().end;
  }
  return batches;
}

}  // namespace precoder
