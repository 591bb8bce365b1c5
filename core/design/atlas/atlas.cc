#include "core/design/atlas/atlas.h"

#include <algorithm>
#include <cmath>
#include <mutex>
#include <optional>
#include <string>
#include <utility>

#include "absl/container/node_hash_map.h"
#include "core/design/atlas/atlas_files.h"
#include "core/information/curves/scalar_curve.h"
#include "core/runtime/memo.h"

namespace precoder {
namespace {

struct PackedFamily {
  std::string_view bytes;
  std::once_flag unpacked;
  std::optional<ShapeSet> shapes;
};

PackedFamily* FindPacked(const std::string& name) {
  static auto* const entries = [] {
    auto* all = new absl::node_hash_map<std::string, PackedFamily>();
    for (const AtlasFile& file : AtlasFiles()) (*all)[std::string(file.name)].bytes = file.bytes;
    return all;
  }();
  const auto found = entries->find(name);
  return found == entries->end() ? nullptr : &found->second;
}

std::shared_ptr<const ShapeSet> OneStream(const Constellation& constellation, bool bitwise) {
  static auto* const sets = new Memo<std::pair<Constellation, bool>, ShapeSet>(64);
  return sets->Get({constellation, bitwise},
                   [&] { return ShapeSet(*ScalarCurve::For(constellation, bitwise)); });
}

// The leading streams that share the first one's constellation.
int CountAlike(std::span<const Constellation> alphabet) {
  int alike = 1;
  while (alike < alphabet.size() && alphabet[alike] == alphabet[0]) ++alike;
  return alike;
}

}  // namespace

ShapeSet MakeShapeSet(Family family, const Constellation& constellation) {
  return {family.streams, family.streams * std::log2(constellation.size()), family.standard_error,
          std::move(family.shapes)};
}

std::shared_ptr<const ShapeSet> FindShapes(const Constellation& constellation, int streams,
                                           Receiver receiver) {
  if (streams == 1) return OneStream(constellation, receiver != Receiver::kJoint);
  PackedFamily* entry = FindPacked(FamilyName(constellation, streams, receiver));
  if (entry == nullptr) return nullptr;
  // A test parses every file that is compiled in.
  std::call_once(entry->unpacked, [&] {
    entry->shapes = MakeShapeSet(*Family::Parse(entry->bytes), constellation);
  });
  return {std::shared_ptr<void>(), &*entry->shapes};  // It lives for ever, so nobody owns it.
}

bool AtlasHas(std::span<const Constellation> alphabet, Receiver receiver) {
  const int streams = static_cast<int>(alphabet.size());
  return streams == 1 || (CountAlike(alphabet) == streams &&
                          FindPacked(FamilyName(alphabet[0], streams, receiver)) != nullptr);
}

CandidateShapes FindCandidates(const Alphabet& alphabet, Receiver receiver) {
  const int alike = CountAlike(alphabet);
  CandidateShapes candidates;
  // A joint receiver gains nothing by switching a stream off.
  if (receiver == Receiver::kJoint && alike == alphabet.size()) {
    if (auto all = FindShapes(alphabet[0], alike, receiver)) {
      candidates.Add(std::move(all));
      return candidates;
    }
  }
  for (int streams = 1; streams <= std::min(alike, kMaxAtlasStreams); ++streams) {
    if (auto set = FindShapes(alphabet[0], streams, receiver)) candidates.Add(std::move(set));
  }
  return candidates;
}

}  // namespace precoder
