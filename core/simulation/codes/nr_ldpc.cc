#include "core/simulation/codes/nr_ldpc.h"

#include <algorithm>
#include <span>
#include <utility>
#include <vector>

#include "core/simulation/codes/nr_tables.h"

namespace precoder {
namespace {

// Each set of lifting sizes is one of these times the powers of two: table 5.3.2-1.
constexpr int kLiftingBases[] = {2, 3, 5, 7, 9, 11, 13, 15};
// The first rows' parity bits are in several checks. Each later row has one of its own.
constexpr int kCoreRows = 4;
constexpr int kPuncturedColumns = 2;

struct Lifting {
  int size;
  int set;
};

Lifting ChooseLifting(BaseGraph graph, int block_bits) {
  int columns = 22;
  if (graph == BaseGraph::kSecond) {
    columns = 6;
    for (const auto& [above, used] : {std::pair{192, 8}, {560, 9}, {640, 10}}) {
      if (block_bits > above) columns = used;
    }
  }
  Lifting least{};
  for (int set = 0; set < std::ssize(kLiftingBases); ++set) {
    int size = kLiftingBases[set];
    while (size * columns < block_bits) size *= 2;
    if (set == 0 || size < least.size) least = {size, set};
  }
  return least;
}

// The first `rows` rows of the lifted graph. Parity bits follow the block, with no fillers between.
ParityChecks LiftBaseGraph(BaseGraph graph, const Lifting& lifting, int block_bits, int rows) {
  using Edges = std::span<const NrEdge>;
  const Edges edges = graph == BaseGraph::kFirst ? Edges(kNrBaseGraph1) : Edges(kNrBaseGraph2);
  const int size = lifting.size;
  const int systematic = (graph == BaseGraph::kFirst ? 22 : 10) * size;
  ParityChecks checks(block_bits + rows);
  std::vector<int> bits;
  for (int row = 0; row < rows; ++row) {
    bits.clear();
    for (const NrEdge& edge : std::ranges::equal_range(edges, row / size, {}, &NrEdge::row)) {
      const int bit = edge.column * size + (row + edge.shifts[lifting.set]) % size;
      if (bit < block_bits) bits.push_back(bit);
      if (bit >= systematic) bits.push_back(bit - systematic + block_bits);
    }
    checks.Add(bits);
  }
  return checks;
}

}  // namespace

BaseGraph ChooseBaseGraph(int block_bits, double code_rate) {
  const bool is_second = block_bits <= kMaxShortNrBlock ||
                         (block_bits <= kMaxSecondGraphBlock && code_rate <= kMaxSecondGraphRate);
  return is_second ? BaseGraph::kSecond : BaseGraph::kFirst;
}

int LiftingSize(BaseGraph graph, int block_bits) { return ChooseLifting(graph, block_bits).size; }

CodeSpec NrLdpc(BaseGraph graph, int block_bits, int length, std::optional<int> bits_per_symbol) {
  const Lifting lifting = ChooseLifting(graph, block_bits);
  const int punctured = kPuncturedColumns * lifting.size;
  const int all_rows = (graph == BaseGraph::kFirst ? 46 : 42) * lifting.size;
  const int rows = std::clamp(length + punctured - block_bits, kCoreRows * lifting.size, all_rows);
  CodeSpec spec{LiftBaseGraph(graph, lifting, block_bits, rows), std::vector<int>(length)};
  if (bits_per_symbol) spec.format = {CodeStandard::kNr, *bits_per_symbol};

  // Bit selection reads round the circular buffer. The interleaver writes those bits row by row and
  // sends each column as a symbol, which gives the systematic bits the most reliable label bits.
  const int buffer = block_bits + all_rows - punctured;
  const int order = bits_per_symbol.value_or(1);
  const int symbols = length / order;
  for (int k = 0; k < length; ++k)
    spec.sent[k % symbols * order + k / symbols] = punctured + k % buffer;
  return spec;
}

}  // namespace precoder
