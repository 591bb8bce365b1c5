#include "core/simulation/interleaver.h"

#include <algorithm>
#include <cstdint>
#include <utility>

#include "core/simulation/draws.h"

namespace precoder {

std::vector<std::vector<int>> SpreadBits(std::vector<int> places, int length, Random& random) {
  Shuffle(places, random);
  std::vector<std::vector<int>> frames;
  for (auto next = places.begin(); places.end() - next >= length; next += length)
    frames.emplace_back(next, next + length);
  return frames;
}

std::vector<std::vector<int>> SpreadSymbols(std::span<const int> places, int length,
                                            int bits_per_symbol, std::span<const int> streams,
                                            Random& random) {
  // Each symbol's first place, sorted so that neighbours have like channels.
  std::vector<int> symbols;
  for (size_t k = 0; k < places.size(); k += bits_per_symbol) symbols.push_back(places[k]);
  std::ranges::stable_sort(symbols, {}, [&](int place) {
    const size_t bit = place % streams.size();
    return std::pair(streams[bit], bit);
  });

  // Each run of neighbours gives one symbol to every frame. Padding falls evenly between them.
  const int count = static_cast<int>(places.size()) / length;
  const int each = length / bits_per_symbol;
  const int64_t used = int64_t{count} * each;
  std::vector<std::vector<int>> dealt(count);
  std::vector<int> run(count);
  for (int64_t first = 0; first < used; first += count) {
    for (int k = 0; k < count; ++k) run[k] = symbols[(first + k) * std::ssize(symbols) / used];
    Shuffle(run, random);
    for (int k = 0; k < count; ++k) dealt[k].push_back(run[k]);
  }

  std::vector<std::vector<int>> frames;
  for (std::vector<int>& own : dealt) {
    Shuffle(own, random);
    std::vector<int>& frame = frames.emplace_back();
    for (const int first : own) {
      for (int bit = 0; bit < bits_per_symbol; ++bit) frame.push_back(first + bit);
    }
  }
  return frames;
}

}  // namespace precoder
