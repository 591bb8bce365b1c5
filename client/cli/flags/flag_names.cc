#include "client/cli/flags/flag_names.h"

#include <algorithm>
#include <functional>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"

namespace precoder::cli {
namespace {

constexpr std::pair<const char*, const char*> kOtherNames[] = {
    {"codebook.codewords", "--codebook's codewords"},
    {"codebook.standard", "--codebook"},
    {"correlations.rx", "--rx-correlation"},
    {"correlations.tx", "--tx-correlation"},
    {"either rates", "either --rates"},
    {"give streams", "give --streams"},
    {"in unused", "in --unused"},
    {"mcs_rows", "--mcs-table's rows"},
    {"mmse_matrices", "--mmse-out"},
    {"modulations has", "--modulation has"},
    {"modulations is empty", "--modulation is missing"},
    {"modulations is set", "--modulation is set"},
    {"noise.variance", "--noise"},
    {"noise_variances", "--noise"},
};

// A field of one word, such as `power`, is also English. It is the field where it opens a
// complaint.
bool OpensComplaint(absl::string_view before, absl::string_view after) {
  constexpr const char* kSequels[] = {" is ", " has ", " for ", " and ", " lists ", "[", ":"};
  return (before.empty() || absl::EndsWith(before, ": ")) &&
         std::ranges::any_of(kSequels,
                             [&](const char* each) { return absl::StartsWith(after, each); });
}

// The length of the field's path that `text` starts with, or of its first word or character.
size_t WordLength(absl::string_view text) {
  size_t length = 0;
  const auto in_word = [&](size_t at) {
    return at < text.size() &&
           (absl::ascii_isalnum(text[at]) || text[at] == '_' || text[at] == '-');
  };
  while (in_word(length) || (length < text.size() && text[length] == '.' && in_word(length + 1)))
    ++length;
  return std::max<size_t>(length, 1);
}

}  // namespace

std::string InFlagNames(absl::string_view message, std::span<const std::string> flags,
                        Terms terms) {
  terms.insert(terms.end(), std::begin(kOtherNames), std::end(kOtherNames));
  // The longest that fits wins, and of equals the command's own.
  std::ranges::stable_sort(terms, std::greater(),
                           [](const auto& term) { return term.first.size(); });

  std::string result;
  for (absl::string_view rest = message; !rest.empty();) {
    const auto term = std::ranges::find_if(
        terms, [&](const auto& each) { return absl::StartsWith(rest, each.first); });
    if (term != terms.end()) {
      result += term->second;
      rest.remove_prefix(term->first.size());
      continue;
    }
    const absl::string_view word = rest.substr(0, WordLength(rest));
    rest.remove_prefix(word.size());
    const std::string flag =
        "--" + absl::StrReplaceAll(word.substr(word.rfind('.') + 1), {{"_", "-"}});
    // What follows an index, as in users[1].power, is not the whole flag.
    const bool is_field =
        word[0] != '.' && (word.find_first_of("._") != word.npos || OpensComplaint(result, rest));
    absl::StrAppend(&result, is_field && std::ranges::count(flags, flag) > 0 ? flag : word);
  }
  return result;
}

}  // namespace precoder::cli
