#include "server/http/cross_site.h"

#include <arpa/inet.h>

#include <algorithm>

#include "absl/strings/ascii.h"
#include "absl/strings/escaping.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/strip.h"
#include "core/runtime/errors.h"

namespace precoder::server {
namespace {

std::string Shown(absl::string_view header) { return absl::CHexEscape(header.substr(0, 100)); }

bool IsIpAddress(const std::string& name) {
  in6_addr number{};
  if (name.starts_with('[') && name.ends_with(']'))
    return inet_pton(AF_INET6, name.substr(1, name.size() - 2).c_str(), &number) == 1;
  return inet_pton(AF_INET, name.c_str(), &number) == 1;
}

}  // namespace

absl::Status CheckHost(absl::string_view host, const std::vector<std::string>& names) {
  const std::string name(absl::EndsWith(host, "]") ? host : host.substr(0, host.rfind(':')));
  const auto is_it = [&](const std::string& known) { return absl::EqualsIgnoreCase(name, known); };
  // Every browser sends the header.
  if (host.empty() || IsIpAddress(name) || is_it("localhost") || std::ranges::any_of(names, is_it))
    return absl::OkStatus();
  return absl::PermissionDeniedError(
      absl::StrFormat("this server does not answer to the name \"%s\". Call it by its IP address, "
                      "or add the name to its --http-hosts",
                      Shown(name)));
}

// Either scheme, since a proxy in front may have taken TLS off.
absl::Status CheckOrigin(absl::string_view origin, absl::string_view host) {
  if (origin.empty() || absl::EqualsIgnoreCase(origin, absl::StrCat("http://", host)) ||
      absl::EqualsIgnoreCase(origin, absl::StrCat("https://", host))) {
    return absl::OkStatus();
  }
  return absl::PermissionDeniedError(absl::StrFormat(
      "a page from \"%s\" may not call this server, which is \"%s\"", Shown(origin), Shown(host)));
}

absl::Status CheckContentType(absl::string_view content_type) {
  const std::string type = absl::AsciiStrToLower(
      absl::StripAsciiWhitespace(content_type.substr(0, content_type.find(';'))));
  if (type == "application/json" || type == "application/x-ndjson") return absl::OkStatus();
  return BadInput("the Content-Type is \"%s\"; it must be application/json, as with curl --json",
                  Shown(content_type));
}

}  // namespace precoder::server
