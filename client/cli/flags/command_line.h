#ifndef PRECODER_CLIENT_CLI_FLAGS_COMMAND_LINE_H_
#define PRECODER_CLIENT_CLI_FLAGS_COMMAND_LINE_H_

#include <memory>

#include <string>
#include <variant>

#include "client/cli/command.h"
#include "client/cli/flags/connection_flags.h"

namespace precoder::cli {

// The command that was chosen, with its flags filled in, and the flags that all commands share.
struct CommandLine {
  std::unique_ptr<Command> command;
  bool json = false;
  std::string plot;
  bool resume = false;
  ConnectionFlags connection;
};

// Returns an exit status instead if it has already printed help or an error.
std::variant<CommandLine, int> ParseCommandLine(int argc, char** argv);

}  // namespace precoder::cli

#endif  // PRECODER_CLIENT_CLI_FLAGS_COMMAND_LINE_H_
