#ifndef PRECODER_TESTS_FUZZ_READERS_H_
#define PRECODER_TESTS_FUZZ_READERS_H_

#include <cstddef>
#include <cstdint>

// Gives the bytes to every parser of our own, and aborts if one returns an array whose shape and
// entries disagree. libFuzzer calls it by this name.
// NOLINTNEXTLINE(readability-identifier-naming)
extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size);

#endif  // PRECODER_TESTS_FUZZ_READERS_H_
