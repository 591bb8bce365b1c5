#ifndef PRECODER_CORE_SIMULATION_CODES_NR_LDPC_H_
#define PRECODER_CORE_SIMULATION_CODES_NR_LDPC_H_

// One code block of 5G NR's LDPC code, in its first transmission: 3GPP TS 38.212, 5.2.2, 5.3.2 and
// 5.4.2, at redundancy version 0 and with a full circular buffer. Its bits include any CRC.

#include <optional>

#include "core/simulation/codes/code_spec.h"

namespace precoder {

enum class BaseGraph { kFirst, kSecond };

// Base graph 2 takes every block up to the first size, and up to the second at rates up to the
// third. These are the limits of 7.2.2 with the 16-bit CRC.
inline constexpr int kMaxShortNrBlock = 308;
inline constexpr int kMaxSecondGraphBlock = 3840;
inline constexpr double kMaxSecondGraphRate = 0.67;

BaseGraph ChooseBaseGraph(int block_bits, double code_rate);

// Z: the least of the 51 sizes that holds the block.
int LiftingSize(BaseGraph graph, int block_bits);

// The block must fit the graph, and be sent as at least as many bits. With `bits_per_symbol`, of
// which `length` is a multiple, they pass through the bit interleaver.
//
// Filler bits are known zeros, and a parity bit of degree 1 that is not sent tells the decoder
// nothing. So the checks have neither, nor that bit's row.
CodeSpec NrLdpc(BaseGraph graph, int block_bits, int length, std::optional<int> bits_per_symbol);

}  // namespace precoder

#endif  // PRECODER_CORE_SIMULATION_CODES_NR_LDPC_H_
