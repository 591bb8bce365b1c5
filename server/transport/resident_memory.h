#ifndef PRECODER_SERVER_TRANSPORT_RESIDENT_MEMORY_H_
#define PRECODER_SERVER_TRANSPORT_RESIDENT_MEMORY_H_

#include <malloc.h>
#include <unistd.h>

#include <cstdint>
#include <fstream>

namespace precoder::server {

// The process's resident set size (RSS).
inline int64_t ResidentBytes() {
  int64_t all = 0;
  int64_t resident = 0;
  std::ifstream("/proc/self/statm") >> all >> resident;
  return resident * sysconf(_SC_PAGESIZE);
}

// Gives the allocator's free pages back to the system. Takes milliseconds.
inline void ReleaseFreedMemory() { malloc_trim(0); }

}  // namespace precoder::server

#endif  // PRECODER_SERVER_TRANSPORT_RESIDENT_MEMORY_H_
