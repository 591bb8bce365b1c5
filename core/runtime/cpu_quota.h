#ifndef PRECODER_CORE_RUNTIME_CPU_QUOTA_H_
#define PRECODER_CORE_RUNTIME_CPU_QUOTA_H_

#include <optional>
#include <string>

namespace precoder {

// The cores' worth of time that this process's control groups allow, if any sets a quota. Reads
// versions 1 and 2, below `root`.
std::optional<double> ReadCpuQuota(const std::string& root = "");

// One for each core that this process may use, or its quota rounded up if that is fewer.
int DefaultThreads();

}  // namespace precoder

#endif  // PRECODER_CORE_RUNTIME_CPU_QUOTA_H_
