#include "client/cli/files/json.h"

#include <set>
#include <stdexcept>
#include <vector>

#include "absl/strings/escaping.h"
#include "core/runtime/errors.h"

namespace precoder::cli {

absl::StatusOr<Json> ParseJson(const std::string& text) {
  // Whatever walks the result recurses.
  constexpr int kMaxDepth = 32;
  std::vector<std::set<std::string>> keys(kMaxDepth + 1);
  const auto check = [&](int depth, Json::parse_event_t event, const Json& parsed) {
    if (depth >= kMaxDepth) throw std::runtime_error("it is nested too deeply");
    if (event == Json::parse_event_t::object_start) keys[depth + 1].clear();
    if (event == Json::parse_event_t::key && !keys[depth].insert(parsed).second) {
      throw std::runtime_error("it has the key " + parsed.dump() + " twice");
    }
    return true;
  };
  try {
    return Json::parse(text, check, /*allow_exceptions=*/true, /*ignore_comments=*/true);
  } catch (const std::exception& error) {
    // The library's messages start with its own code in brackets.
    std::string reason = error.what();
    if (reason.starts_with('[')) reason.erase(0, reason.find(']') + 2);
    return BadInput("it is not valid JSON: %s", absl::CHexEscape(reason.substr(0, 300)));
  }
}

}  // namespace precoder::cli
