#ifndef PRECODER_CORE_MODEL_GROUPING_H_
#define PRECODER_CORE_MODEL_GROUPING_H_

#include <span>
#include <vector>

namespace precoder {

// How a list of subcarriers is divided into groups. A place is a position in that list.
// Interleaving gives each group both strong and weak subcarriers, for frequency diversity (Zheng,
// Wang, Zeng and Xiao).
enum class Grouping {
  kInterleaved,  // Group g takes places g, g + groups, g + 2 groups, ...
  kAdjacent,     // Group g takes the places from g * group_size on.
  kStrength,     // Places are strongest first, and groups draw from the two ends in turn.
};

// The subcarriers that share each precoder, or the modes that share a block. Each group's are in
// rising order.
class Groups {
 public:
  // Deals `subcarriers` into the fewest groups of at most `group_size`.
  Groups(std::span<const int> subcarriers, int group_size, Grouping grouping);

  int count() const { return static_cast<int>(starts_.size()) - 1; }
  std::span<const int> operator[](int group) const {
    return subcarriers().subspan(starts_[group], starts_[group + 1] - starts_[group]);
  }
  // Group 0's, then group 1's, and so on.
  std::span<const int> subcarriers() const { return subcarriers_; }
  // Where each group starts among them, and then where the last one ends.
  std::span<const int> starts() const { return starts_; }

 private:
  std::vector<int> subcarriers_;
  std::vector<int> starts_ = {0};
};

// Neighbouring groups of one size, which are designed together.
struct GroupBatch {
  int size() const { return end - begin; }

  int begin;
  int end;
};

// Cuts all the groups into batches of at most `most`.
std::vector<GroupBatch> CutIntoBatches(const Groups& groups, int most);

// Number `index` of `count` members that are spread evenly over a group.
inline int EvenSample(std::span<const int> members, int index, int count) {
  return members[(2 * index + 1) * members.size() / (2 * count)];
}

}  // namespace precoder

#endif  // PRECODER_CORE_MODEL_GROUPING_H_
