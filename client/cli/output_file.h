#ifndef PRECODER_CLIENT_CLI_OUTPUT_FILE_H_
#define PRECODER_CLIENT_CLI_OUTPUT_FILE_H_

#include <string>
#include <vector>

#include "absl/status/status.h"
#include "client/cli/output_array.h"

namespace precoder::cli {

// Finds a path that cannot be written, or that names one of `inputs`, before the work is done. An
// empty path asks for no file, and passes.
absl::Status CheckOutputPath(const std::string& path, const std::vector<std::string>& inputs = {});

// Writes a .npy file whole or not at all: what was there stays until the new file is complete. An
// empty path writes nothing.
absl::Status SaveArray(const std::string& path, const OutputArray& array);

}  // namespace precoder::cli

#endif  // PRECODER_CLIENT_CLI_OUTPUT_FILE_H_
