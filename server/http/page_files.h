#ifndef PRECODER_SERVER_HTTP_PAGE_FILES_H_
#define PRECODER_SERVER_HTTP_PAGE_FILES_H_

#include <string_view>

namespace precoder::server {

// A file of client/web/page, or chart.min.js. Empty for any other name. The build defines it.
std::string_view PageFile(std::string_view name);

}  // namespace precoder::server

#endif  // PRECODER_SERVER_HTTP_PAGE_FILES_H_
