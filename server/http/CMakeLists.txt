# Apart from the transport, so that the command line's own server does not load an HTTP library.
pkg_check_modules(microhttpd REQUIRED IMPORTED_TARGET libmicrohttpd)
precoder_library(http PUBLIC absl::statusor PRIVATE PkgConfig::microhttpd precoder::server)
