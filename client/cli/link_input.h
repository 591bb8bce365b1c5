#ifndef PRECODER_CLIENT_CLI_LINK_INPUT_H_
#define PRECODER_CLIENT_CLI_LINK_INPUT_H_

// What the commands that send a link share.

#include <google/protobuf/descriptor.h>
#include <google/protobuf/generated_enum_reflection.h>

#include <string>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "client/cli/flags.h"
#include "client/cli/report.h"
#include "client/cpp/client.h"
#include "precoder/v1/link.pb.h"

namespace precoder::cli {

// An enum value as the command line spells it: METHOD_WATER_FILLING is water-filling.
std::string SpellEnum(const google::protobuf::EnumDescriptor& type, int value);
// Empty text is the unspecified value.
absl::StatusOr<int> ParseEnum(const google::protobuf::EnumDescriptor& type, const char* flag,
                              const std::string& text);

template <class Enum>
std::string Spell(Enum value) {
  return SpellEnum(*google::protobuf::GetEnumDescriptor<Enum>(), value);
}

template <class Enum>
absl::StatusOr<Enum> Parse(const char* flag, const std::string& text) {
  const absl::StatusOr<int> value =
      ParseEnum(*google::protobuf::GetEnumDescriptor<Enum>(), flag, text);
  if (!value.ok()) return value.status();
  return static_cast<Enum>(*value);
}

// Reads the files and the flags, but for the noise level.
absl::StatusOr<v1::Link> ReadLink(const LinkFlags& flags);

absl::StatusOr<client::CallOptions> ReadCallOptions(const LinkFlags& flags);

// Whether the link has a subcarrier axis.
inline bool IsBand(const v1::Link& link) { return link.channel().shape_size() != 2; }

// A command's result at one noise level.
struct Outcome {
  Report report;
  v1::ComplexArray array;
};

// Sets the link's noise to each level that the flags give, and runs the command there. A sweep
// lists its reports under "sweep", and stacks its arrays along a new first axis. Writes the array
// to `out`.
absl::StatusOr<Report> RunAtEachNoiseLevel(const LinkFlags& flags, v1::Link& link,
                                           const std::string& out,
                                           absl::FunctionRef<absl::StatusOr<Outcome>()> run);

// Rewrites a service's error in the command line's terms.
absl::Status InFlagTerms(const absl::Status& status, const LinkFlags& flags);

}  // namespace precoder::cli

#endif  // PRECODER_CLIENT_CLI_LINK_INPUT_H_
