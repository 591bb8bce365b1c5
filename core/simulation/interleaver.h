#ifndef PRECODER_CORE_SIMULATION_INTERLEAVER_H_
#define PRECODER_CORE_SIMULATION_INTERLEAVER_H_

// How one user's frames are spread over a burst. Each function takes the places in the burst of all
// that user's bits, in rising order, and gives as many frames of `length` bits as fit, each as the
// places of its bits in the order sent.

#include <span>
#include <vector>

#include "core/linalg/random.h"

namespace precoder {

// A random bit interleaver.
std::vector<std::vector<int>> SpreadBits(std::vector<int> places, int length, Random& random);

// Keeps each symbol's bits together and in order. It is a stratified random sample: every frame
// gets an even share of each stream and of each part of the band, and then shuffles its symbols.
// `streams` has the stream of each bit of a period.
std::vector<std::vector<int>> SpreadSymbols(std::span<const int> places, int length,
                                            int bits_per_symbol, std::span<const int> streams,
                                            Random& random);

}  // namespace precoder

#endif  // PRECODER_CORE_SIMULATION_INTERLEAVER_H_
