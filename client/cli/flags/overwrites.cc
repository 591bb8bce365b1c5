#include "client/cli/flags/overwrites.h"

#include <filesystem>
#include <string_view>

#include "client/cli/files/text.h"
#include "client/cli/files/variables.h"
#include "core/runtime/errors.h"

namespace precoder::cli {

FlagPaths PathsOf(const Usage& usage) {
  FlagPaths all;
  for (const Section& section : usage.sections) {
    for (const Flag& flag : section.flags) {
      auto& paths = std::string_view(flag.name).ends_with("-out") ? all.outputs : all.inputs;
      if (const auto* one = std::get_if<std::string*>(&flag.target)) paths.push_back(**one);
      if (const auto* many = std::get_if<std::vector<std::string>*>(&flag.target)) {
        paths.insert(paths.end(), (*many)->begin(), (*many)->end());
      }
      std::erase(paths, "");
    }
  }
  return all;
}

absl::Status CheckNoInputIsOverwritten(const Usage& usage) {
  const auto [inputs, outputs] =
      PathsOf({.sections = Without("--start-precoders", usage.sections)});
  std::error_code ignored;
  for (const std::string& output : outputs) {
    for (const std::string& input : inputs) {
      if (!std::filesystem::equivalent(output, SplitVariable({input}).path, ignored)) continue;
      return BadInput("cannot write %s: it is an input, which would be lost", Quoted(output));
    }
  }
  return absl::OkStatus();
}

}  // namespace precoder::cli
