#include "client/cli/flags/resume.h"

#include <xxhash.h>

#include <filesystem>
#include <fstream>
#include <map>

#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_split.h"
#include "client/cli/files/json.h"
#include "client/cli/files/text.h"
#include "client/cli/files/variables.h"
#include "client/cli/flags/overwrites.h"
#include "core/runtime/errors.h"

namespace precoder::cli {
namespace {

constexpr std::string_view kJournalEnding = ".partial";
constexpr std::string_view kContentsOf = "the contents of ";

// What decides a command's answers, by the names that its user knows. It is a journal's heading.
using Facts = std::map<std::string, std::string>;

std::string ToHeading(const Facts& facts) {
  return absl::StrJoin(facts, "\n", absl::PairFormatter("\t"));
}

Facts FromHeading(const std::string& heading) {
  Facts facts;
  for (const absl::string_view line : absl::StrSplit(heading, '\n'))
    facts.insert(std::pair<std::string, std::string>(absl::StrSplit(line, '\t')));
  return facts;
}

template <class T>
std::string SpellValue(const T& value) {
  return Json(value).dump(-1, ' ', /*ensure_ascii=*/true, Json::error_handler_t::replace);
}
template <class T>
std::string SpellValue(const std::optional<T>& value) {
  return value ? SpellValue(*value) : "unset";
}
std::string SpellValue(const std::string& text) {
  return text.empty() ? "unset" : SpellValue<std::string>(text);
}

Facts FactsOfFlags(const Usage& usage) {
  Facts facts = {{"the command", usage.name}};
  for (const Section& section : usage.sections) {
    for (const Flag& flag : section.flags)
      facts[flag.name] = std::visit([](auto* value) { return SpellValue(*value); }, flag.target);
  }
  // It changes no answer, and the servers may be others now.
  facts.erase("--parallel");
  return facts;
}

std::string HashOfFile(const std::string& path) {
  std::ifstream file(path, std::ios::binary);
  uint64_t hash = 0;
  for (char piece[1 << 16]; file.read(piece, sizeof piece).gcount() > 0;)
    hash = XXH3_64bits_withSeed(piece, file.gcount(), hash);
  return absl::StrFormat("%016x", hash);
}

Facts WithInputs(Facts facts, const std::vector<std::string>& inputs) {
  for (const std::string& input : inputs) {
    const std::string path = SplitVariable({input}).path;
    if (std::error_code ignored; std::filesystem::is_regular_file(path, ignored))
      facts[std::string(kContentsOf) + Quoted(path)] = HashOfFile(path);
  }
  return facts;
}

std::vector<std::string> Differences(const Facts& then, const Facts& now) {
  const bool same_command =
      then.contains("the command") && then.at("the command") == now.at("the command");
  std::vector<std::string> differences;
  for (const auto& [name, value] : now) {
    const auto earlier = then.find(name);
    if (earlier == then.end() || earlier->second == value) continue;
    if (!same_command && name != "the command") continue;
    differences.push_back(
        name.starts_with(kContentsOf)
            ? name + " have changed"
            : absl::StrFormat("%s was %s, and is now %s", name, earlier->second, value));
  }
  return differences;
}

// Names what differs from the nearest job that left a journal with this stem.
absl::Status RefuseToResume(const std::filesystem::path& stem, const Facts& now) {
  std::string nearest;
  std::vector<std::string> fewest;
  std::error_code ignored;
  for (const auto& entry : std::filesystem::directory_iterator(stem.parent_path() / ".", ignored)) {
    const std::string name = entry.path().filename();
    if (!name.starts_with(stem.filename().string() + '.') || !name.ends_with(kJournalEnding))
      continue;
    const std::optional<std::string> heading = Journal::HeadingOf(entry.path());
    if (!heading) continue;
    std::vector<std::string> differences = Differences(FromHeading(*heading), now);
    if (differences.empty() || (!fewest.empty() && fewest.size() <= differences.size())) continue;
    nearest = stem.parent_path() / name;
    fewest = std::move(differences);
  }
  if (fewest.empty()) {
    return BadInput("there is nothing to resume: no %s holds this job's parts. Leave --resume out",
                    Quoted(absl::StrFormat("%s.*%s", stem.string(), std::string(kJournalEnding))));
  }
  return BadInput("cannot resume %s: %s. Undo that, or leave --resume out to start afresh",
                  Quoted(nearest), absl::StrJoin(fewest, "; "));
}

}  // namespace

absl::StatusOr<std::shared_ptr<Journal>> OpenJournal(const Usage& usage, const char* version,
                                                     bool resume) {
  const FlagPaths paths = PathsOf(usage);
  Facts flags = FactsOfFlags(usage);
  flags["the version of precoder"] = version;
  const std::string spelled = ToHeading(flags);
  const std::string stem = paths.outputs.empty() ? "precoder" : paths.outputs[0];
  const std::string path = absl::StrFormat(
      "%s.%08x%s", stem, XXH32(spelled.data(), spelled.size(), 0), std::string(kJournalEnding));
  if (!resume) {
    return std::make_shared<Journal>(
        path, [flags, inputs = paths.inputs] { return ToHeading(WithInputs(flags, inputs)); });
  }
  const Facts facts = WithInputs(flags, paths.inputs);
  if (Journal::HeadingOf(path) != ToHeading(facts)) return RefuseToResume(stem, facts);
  auto journal = std::make_shared<Journal>(path, [facts] { return ToHeading(facts); });
  journal->Resume();
  return journal;
}

}  // namespace precoder::cli
