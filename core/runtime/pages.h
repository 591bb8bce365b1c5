#ifndef PRECODER_CORE_RUNTIME_PAGES_H_
#define PRECODER_CORE_RUNTIME_PAGES_H_

// Fresh memory costs a page fault for every 4 KiB, which is many times what copying into it does.

#include <cstddef>

namespace precoder {

// Maps the pages of a buffer that is about to be written whole: in one system call, and as huge
// pages if it is large. Only a hint, which does nothing for a small buffer or on an old kernel.
void Prefault(void* buffer, size_t bytes);

// Maps this much of the calling thread's heap, for what it allocates next. For a thread with time
// to spare. It does nothing for a buffer that TuneAllocator keeps out of the heap.
void PrefaultHeap(size_t bytes);

// Has the process's allocator keep freed memory for the next request, but give the largest buffers
// back at once. For a program's main function: a library must leave that choice to its user.
void TuneAllocator();

}  // namespace precoder

#endif  // PRECODER_CORE_RUNTIME_PAGES_H_
