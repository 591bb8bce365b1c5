#ifndef PRECODER_SERVER_HTTP_CROSS_SITE_H_
#define PRECODER_SERVER_HTTP_CROSS_SITE_H_

// A page from another site can make its visitor's browser call a server on that visitor's machine
// or network. These checks turn such calls away.

#include <string>
#include <vector>

#include "absl/status/status.h"
#include "absl/strings/string_view.h"

namespace precoder::server {

// Against DNS rebinding, in which a site points its own name at this server. So the Host header
// must be an IP address, localhost, or one of `names`.
absl::Status CheckHost(absl::string_view host, const std::vector<std::string>& names);

// A browser says whose page is calling, and that must be this server's. Other callers send none.
absl::Status CheckOrigin(absl::string_view origin, absl::string_view host);

// A form on any page can post text without the browser asking first, but not JSON.
absl::Status CheckContentType(absl::string_view content_type);

}  // namespace precoder::server

#endif  // PRECODER_SERVER_HTTP_CROSS_SITE_H_
