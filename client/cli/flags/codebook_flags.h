#ifndef PRECODER_CLIENT_CLI_FLAGS_CODEBOOK_FLAGS_H_
#define PRECODER_CLIENT_CLI_FLAGS_CODEBOOK_FLAGS_H_

#include <string>

#include "client/cli/command.h"
#include "client/cli/flags/option_flags.h"
#include "precoder/v1/codebook.pb.h"
#include "proto/wire/links.h"

namespace precoder::cli {

class CodebookFlags {
 public:
  std::vector<Section> Declare();

  // Sets the request's codebook, if there is one. A file's codewords also give the request's link
  // its streams by default, so that whatever is compared with them has as many.
  absl::Status Fill(auto& request) const {
    v1::Codebook codebook;
    const absl::Status status = Read(codebook);
    wire::TakeStreamsOf(codebook, *request.mutable_link());
    if (!name_.empty()) *request.mutable_codebook() = std::move(codebook);
    return status;
  }

 private:
  absl::Status Read(v1::Codebook& codebook) const;

  std::string name_;
  std::string restriction_;
  OptionFlags options_ = OptionFlags::Of<v1::Codebook>("DesignPrecoder.link", {"standard"});
};

}  // namespace precoder::cli

#endif  // PRECODER_CLIENT_CLI_FLAGS_CODEBOOK_FLAGS_H_
