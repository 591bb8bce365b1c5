#ifndef PRECODER_CLIENT_CLI_FILES_CONFINED_H_
#define PRECODER_CLIENT_CLI_FILES_CONFINED_H_

#include <cstdint>
#include <string>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"

namespace precoder::cli {

// Runs `work` in a child process that may take this much more memory, and a minute of computing,
// and returns its answer. For libraries that trust the sizes in a file: if one crashes, hangs or
// asks for too much, the file is called damaged.
absl::StatusOr<std::string> RunConfined(uint64_t more_bytes,
                                        absl::FunctionRef<absl::StatusOr<std::string>()> work);

}  // namespace precoder::cli

#endif  // PRECODER_CLIENT_CLI_FILES_CONFINED_H_
