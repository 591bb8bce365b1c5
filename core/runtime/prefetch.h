#ifndef PRECODER_CORE_RUNTIME_PREFETCH_H_
#define PRECODER_CORE_RUNTIME_PREFETCH_H_

namespace precoder {

// Starts to load the cache line at this address.
inline void Prefetch(const void* address) {
  __builtin_prefetch(address);
  // GCC takes a function that only prefetches for one without effects, and drops the calls to it.
  asm volatile("");
}

}  // namespace precoder

#endif  // PRECODER_CORE_RUNTIME_PREFETCH_H_
