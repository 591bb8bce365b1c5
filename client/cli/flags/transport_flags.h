#ifndef PRECODER_CLIENT_CLI_FLAGS_TRANSPORT_FLAGS_H_
#define PRECODER_CLIENT_CLI_FLAGS_TRANSPORT_FLAGS_H_

#include <string>
#include <utility>

#include "client/cli/command.h"
#include "client/cli/flags/option_flags.h"
#include "precoder/v1/mcs.pb.h"

namespace precoder::cli {

// --mcs-table, --code-standard and --block-bits, or those of them that apply to the scenario.
class TransportFlags {
 public:
  explicit TransportFlags(const std::string& scenario);

  std::vector<Section> Declare(const char* heading);

  // Sets the request's `transport`, if any flag was given.
  absl::Status Fill(auto& request) const {
    v1::Transport transport;
    const absl::Status status = Read(transport);
    if (transport.ByteSizeLong() > 0) *request.mutable_transport() = std::move(transport);
    return status;
  }

 private:
  absl::Status Read(v1::Transport& transport) const;

  bool has_table_;
  std::string table_;
  OptionFlags options_;
};

}  // namespace precoder::cli

#endif  // PRECODER_CLIENT_CLI_FLAGS_TRANSPORT_FLAGS_H_
