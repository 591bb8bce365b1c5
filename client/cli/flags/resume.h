#ifndef PRECODER_CLIENT_CLI_FLAGS_RESUME_H_
#define PRECODER_CLIENT_CLI_FLAGS_RESUME_H_

#include <memory>

#include "absl/status/statusor.h"
#include "client/cli/calls/journal.h"
#include "client/cli/command.h"

namespace precoder::cli {

// The journal of a command whose flags are filled in. It lies beside the first output, or else in
// the current folder. Its name has a hash of the flags, so that no job replaces another's.
//
// With `resume` it has the earlier run's answers. It is an error if there was no such run, or if
// that had other flags, inputs or another version; the message names them.
absl::StatusOr<std::shared_ptr<Journal>> OpenJournal(const Usage& usage, const char* version,
                                                     bool resume);

}  // namespace precoder::cli

#endif  // PRECODER_CLIENT_CLI_FLAGS_RESUME_H_
