#ifndef PRECODER_CLIENT_CLI_FILES_JSON_H_
#define PRECODER_CLIENT_CLI_FILES_JSON_H_

#include <nlohmann/json.hpp>
#include <string>

#include "absl/status/statusor.h"

namespace precoder::cli {

using Json = nlohmann::ordered_json;

// Takes what ToAscii gives. Comments are allowed. A key that comes twice is an error, since one of
// the two would be lost.
absl::StatusOr<Json> ParseJson(const std::string& text);

}  // namespace precoder::cli

#endif  // PRECODER_CLIENT_CLI_FILES_JSON_H_
