#include "core/information/kernels/difference_table.h"

#include <cmath>
#include <numeric>
#include <span>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "core/runtime/memo.h"

namespace precoder {
namespace {

using Family = Constellation::Family;

// The limit on each of a thread's working buffers, in SIMD vectors: 64 MiB with AVX-512.
constexpr double kMaxScratchVectors = 1 << 20;

double RoundUpToLanes(double count) {
  return std::ceil(count / DifferenceTable::kPadding) * DifferenceTable::kPadding;
}

// Exact for the standard families, and an upper bound for custom points.
double CountDifferences(const Constellation& stream) {
  const double size = stream.size();
  if (stream.family() == Family::kQam) return std::pow(2 * stream.side() - 1, 2);
  if (stream.family() == Family::kPam) return 2 * size - 1;
  return stream.symmetry() % 2 == 0 ? std::floor(size * size / 2) + size * (stream.size() % 2) + 1
                                    : size * (size - 1) + 1;
}

int CommonSymmetry(const Alphabet& alphabet) {
  int symmetry = 0;
  for (const Constellation& stream : alphabet) symmetry = std::gcd(symmetry, stream.symmetry());
  return symmetry;
}

// One stream's distinct differences, and how the common rotation permutes them and its points.
struct StreamTable {
  std::vector<WindowAxis> axes;
  std::vector<Complex> differences;
  int origin = 0;
  std::vector<int> rotated_differences;
  std::vector<int> rotated_points;
};

WindowAxis ListDifferences(std::span<const Complex> points) {
  WindowAxis axis{.points = static_cast<int>(points.size())};
  // Differences are matched on a grid of 2^-40, far above rounding error and far below any distance
  // between points. Equal ones that round apart are merely computed twice.
  absl::flat_hash_map<std::pair<int64_t, int64_t>, int> seen;
  for (const Complex& sent : points) {
    for (const Complex& other : points) {
      const Complex key = (sent - other) * 0x1p40;
      const auto found = seen.try_emplace({std::llround(key.real()), std::llround(key.imag())},
                                          static_cast<int>(seen.size()));
      axis.members.push_back(found.first->second);
    }
  }
  axis.differences = static_cast<int>(seen.size());

  std::vector<WindowAxis::Held> holders(axis.differences, {-1, -1, -1});
  for (int pair = 0; pair < axis.members.size(); ++pair) {
    const WindowAxis::Held one = {axis.members[pair], pair / axis.points, -1};
    WindowAxis::Held& held = holders[one.difference];
    if (held.by < 0) {
      held = one;
    } else if (held.and_by < 0) {
      held.and_by = one.by;
    } else {
      axis.held_again.push_back(one);
    }
  }
  for (const WindowAxis::Held& held : holders) {
    (held.and_by < 0 ? axis.held_once : axis.held_twice).push_back(held);
  }
  return axis;
}

std::vector<WindowAxis> WindowAxes(const Constellation& stream) {
  const int side = stream.side();
  const int width = 2 * side - 1;
  if (side > 4) return {2, WindowAxis{.points = side, .differences = width}};
  if (side > 0) return {{.points = side * side, .differences = width * width, .square_side = side}};
  if (stream.family() != Family::kPam) return {ListDifferences(stream.points())};
  return {{.points = stream.size(), .differences = 2 * stream.size() - 1}};
}

StreamTable Tabulate(const Constellation& stream, int symmetry) {
  const std::span<const Complex> points = stream.points();
  const int size = stream.size();
  const int side = stream.side();
  StreamTable table;
  table.axes = WindowAxes(stream);
  const std::vector<int>& members = table.axes[0].members;
  const auto index = [&](int m, int k) {
    if (!members.empty()) return members[m * size + k];
    if (side == 0) return m - k + size - 1;
    return (m / side - k / side + side - 1) * (2 * side - 1) + m % side - k % side + side - 1;
  };

  for (int point = 0; point < size; ++point) {
    int image = point;
    for (int step = 0; step < stream.symmetry() / symmetry; ++step) image = stream.rotated(image);
    table.rotated_points.push_back(image);
  }
  int count = 1;
  for (const WindowAxis& axis : table.axes) count *= axis.differences;
  table.differences.resize(count);
  table.rotated_differences.resize(count);
  for (int m = 0; m < size; ++m) {
    for (int k = 0; k < size; ++k) {
      table.differences[index(m, k)] = points[m] - points[k];
      table.rotated_differences[index(m, k)] =
          index(table.rotated_points[m], table.rotated_points[k]);
    }
  }
  table.origin = index(0, 0);
  return table;
}

// The permutation of several streams' combined indices, the first stream varying fastest.
std::vector<int> CombineRotations(std::span<const StreamTable> streams,
                                  std::vector<int> StreamTable::* rotation) {
  std::vector<int> combined = {0};
  for (const StreamTable& stream : streams) {
    const int stride = static_cast<int>(combined.size());
    std::vector<int> wider;
    wider.reserve(stride * (stream.*rotation).size());
    for (const int high : stream.*rotation) {
      for (const int low : combined) wider.push_back(high * stride + low);
    }
    combined = std::move(wider);
  }
  return combined;
}

// Appends the streams' axes. Returns their number of differences and the index of the zero one.
std::pair<int, int> Combine(std::span<const StreamTable> streams, std::vector<WindowAxis>& axes) {
  int count = 1;
  int origin = 0;
  for (const StreamTable& stream : streams) {
    axes.insert(axes.end(), stream.axes.begin(), stream.axes.end());
    origin += stream.origin * count;
    count *= static_cast<int>(stream.differences.size());
  }
  return {count, origin};
}

void AppendDifferences(std::span<const StreamTable> streams, int index, std::vector<Complex>& to) {
  for (const StreamTable& stream : streams) {
    to.push_back(stream.differences[index % stream.differences.size()]);
    index /= static_cast<int>(stream.differences.size());
  }
}

void LayOutColumns(std::span<const StreamTable> streams, int symmetry, DifferenceTable& table) {
  const auto [count, origin] = Combine(streams, table.column_axes);
  const std::vector<int> rotated = CombineRotations(streams, &StreamTable::rotated_differences);
  std::vector<int> stored = {origin};
  std::vector<int> column_of(count, -1);
  column_of[origin] = 0;
  for (int difference = 0; difference < count; ++difference) {
    int image = difference;
    int rotations = 0;
    for (; rotations < symmetry && column_of[image] < 0; ++rotations) image = rotated[image];
    if (rotations == symmetry) {
      image = difference;
      rotations = 0;
      column_of[image] = static_cast<int>(stored.size());
      stored.push_back(image);
    }
    table.sources.push_back({column_of[image], rotations});
  }

  table.columns = static_cast<int>(stored.size());
  table.padded_columns = static_cast<int>(RoundUpToLanes(table.columns));
  stored.resize(table.padded_columns, stored.back());
  auto& [singles, doubles] = table.column_differences;
  doubles.resize(2 * streams.size() * table.padded_columns);
  std::vector<Complex> values;
  for (int column = 0; column < table.padded_columns; ++column) {
    values.clear();
    AppendDifferences(streams, stored[column], values);
    for (size_t stream = 0; stream < streams.size(); ++stream) {
      doubles[2 * stream * table.padded_columns + column] = values[stream].real();
      doubles[(2 * stream + 1) * table.padded_columns + column] = values[stream].imag();
    }
  }
  singles.assign(doubles.begin(), doubles.end());
}

void FindOrbits(std::span<const StreamTable> streams, int symmetry, DifferenceTable& table) {
  const std::vector<int> rotated = CombineRotations(streams, &StreamTable::rotated_points);
  table.row_points = static_cast<int>(rotated.size());
  std::vector<bool> seen(table.row_points);
  for (int point = 0; point < table.row_points; ++point) {
    int size = 0;
    for (int image = point; !seen[image]; image = rotated[image], ++size) seen[image] = true;
    if (size == 0) continue;
    table.rotated_points.push_back(point);
    table.orbit_weights.push_back(size / (1.0 * table.row_points * table.column_points));
  }
  table.orbits = static_cast<int>(table.orbit_weights.size());
  for (int earlier = 0; earlier < (symmetry - 1) * table.orbits; ++earlier) {
    table.rotated_points.push_back(rotated[table.rotated_points[earlier]]);
  }
}

DifferenceTable Build(const Alphabet& alphabet) {
  DifferenceTable table{.streams = static_cast<int>(alphabet.size()),
                        .shape = *TableShape::For(alphabet)};
  const int symmetry = CommonSymmetry(alphabet);
  std::vector<StreamTable> tables;
  for (const Constellation& stream : alphabet) tables.push_back(Tabulate(stream, symmetry));
  const std::span<const StreamTable> streams = tables;
  const int cut = table.shape.row_streams;

  table.leaf_axes = streams[0].axes;
  table.leaf_differences = streams[0].differences;
  table.leaf_origin = streams[0].origin;
  table.leaf_points = alphabet[0].size();
  table.leaf_side = alphabet[0].side();

  std::tie(table.leaves, table.origin_leaf) = Combine(streams.subspan(1, cut - 1), table.row_axes);
  for (int leaf = 0; leaf < table.leaves; ++leaf) {
    AppendDifferences(streams.subspan(1, cut - 1), leaf, table.row_differences);
  }

  table.column_points = 1;
  for (int stream = cut; stream < table.streams; ++stream) {
    table.column_points *= alphabet[stream].size();
  }
  LayOutColumns(streams.subspan(cut), symmetry, table);
  FindOrbits(streams.first(cut), symmetry, table);
  return table;
}

}  // namespace

std::optional<TableShape> TableShape::For(const Alphabet& alphabet) {
  const Constellation& first = alphabet[0];
  const double symmetry = CommonSymmetry(alphabet);
  const double leaf_terms = first.side() > 0 ? 4 * first.side() : CountDifferences(first);
  double leaves = 1;
  double row_points = first.size();
  std::optional<TableShape> best;
  for (int cut = 1; cut <= alphabet.size() && leaves <= kMaxScratchVectors; ++cut) {
    if (cut > 1) {
      leaves *= CountDifferences(alphabet[cut - 1]);
      row_points *= alphabet[cut - 1].size();
    }
    double all_columns = 1;
    for (int stream = cut; stream < alphabet.size(); ++stream) {
      all_columns *= CountDifferences(alphabet[stream]);
    }
    const double columns = RoundUpToLanes(all_columns / symmetry + 1);
    if (std::max({leaves * first.size(), all_columns, CountDifferences(first)}) >
            kMaxScratchVectors ||
        columns * row_points > kMaxPartialSums) {
      continue;
    }
    const double orbits = row_points / symmetry;
    // The row pass's exponentials and sums, and then the transposition and the column pass.
    const double work = columns * leaves * (leaf_terms + first.size() / 2.0) +
                        all_columns * (4 * orbits + RoundUpToLanes(orbits) / 2);
    if (!best || work < best->work) best = TableShape{.row_streams = cut, .work = work};
  }
  return best;
}

std::shared_ptr<const DifferenceTable> DifferenceTable::For(const Alphabet& alphabet) {
  // A table can take tens of megabytes, so few are kept.
  static auto* const tables = new Memo<Alphabet, DifferenceTable>(8);
  return tables->Get(alphabet, [&] { return Build(alphabet); });
}

}  // namespace precoder
