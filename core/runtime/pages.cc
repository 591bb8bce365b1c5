#include "core/runtime/pages.h"

#include <malloc.h>
#include <sys/mman.h>
#include <unistd.h>

#include <cstdint>
#include <memory>

namespace precoder {
namespace {

constexpr size_t kWorthACallBytes = 64 << 10;
// Holds a whole huge page wherever it starts.
constexpr int kHugeBytes = 4 << 20;
// Smaller buffers are kept in the heap for the next request.
constexpr int kUnkeptBytes = 10 << 20;

}  // namespace

void Prefault(void* buffer, size_t bytes) {
  if (bytes < kWorthACallBytes) return;
  const auto page = static_cast<uintptr_t>(sysconf(_SC_PAGESIZE));
  const size_t before = reinterpret_cast<uintptr_t>(buffer) % page;
  char* start = static_cast<char*>(buffer) - before;
  if (bytes >= kHugeBytes) madvise(start, before + bytes, MADV_HUGEPAGE);
  madvise(start, before + bytes, MADV_POPULATE_WRITE);
}

void PrefaultHeap(size_t bytes) {
  if (bytes < kWorthACallBytes || bytes >= kUnkeptBytes) return;
  Prefault(std::make_unique_for_overwrite<char[]>(bytes).get(), bytes);
}

// By default glibc returns a heap's free end once it is twice the largest buffer so far, which a
// request's several buffers pass every time. It also keeps large buffers in the heap of whichever
// thread made them, where other threads cannot use them again.
void TuneAllocator() {
  mallopt(M_MMAP_THRESHOLD, kUnkeptBytes);
  mallopt(M_TRIM_THRESHOLD, 32 << 20);
}

}  // namespace precoder
