#include "server/transport/tokens.h"

#include <openssl/crypto.h>
#include <openssl/sha.h>

#include <algorithm>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_split.h"
#include "absl/strings/strip.h"
#include "core/runtime/status_macros.h"
#include "server/transport/secret_file.h"

namespace precoder::server {
namespace {

std::array<unsigned char, SHA256_DIGEST_LENGTH> DigestOf(absl::string_view token) {
  std::array<unsigned char, SHA256_DIGEST_LENGTH> digest{};
  SHA256(reinterpret_cast<const unsigned char*>(token.data()), token.size(), digest.data());
  return digest;
}

}  // namespace

absl::Status Tokens::Load(const std::string& path) {
  decltype(digests_) digests;
  ASSIGN_OR_RETURN(const std::string text, ReadSecretFile("token file", path));
  for (int number = 0;
       absl::string_view line : absl::StrSplit(absl::StripPrefix(text, "\xef\xbb\xbf"), '\n')) {
    ++number;
    line = absl::StripAsciiWhitespace(line);
    if (line.empty() || line[0] == '#') continue;
    if (!std::all_of(line.begin(), line.end(), absl::ascii_isgraph)) {
      return BadFile("token file", path,
                     absl::StrFormat("line %d is not printable ASCII without spaces", number));
    }
    digests.push_back(DigestOf(line));
  }
  if (digests.empty()) return BadFile("token file", path, "it holds no token");
  const std::lock_guard lock(mutex_);
  digests_ = std::move(digests);
  return absl::OkStatus();
}

absl::Status Tokens::Check(absl::string_view authorization) const {
  const std::lock_guard lock(mutex_);
  if (digests_.empty()) return absl::OkStatus();
  constexpr absl::string_view kScheme = "Bearer ";
  if (!absl::StartsWithIgnoreCase(authorization, kScheme))
    return absl::UnauthenticatedError("the server needs a bearer token");
  const auto given = DigestOf(authorization.substr(kScheme.size()));
  bool known = false;
  for (const auto& digest : digests_)
    known |= CRYPTO_memcmp(given.data(), digest.data(), given.size()) == 0;
  return known ? absl::OkStatus()
               : absl::UnauthenticatedError("the server does not know this token");
}

}  // namespace precoder::server
