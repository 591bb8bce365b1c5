# Needs Clang, and -fsanitize=fuzzer-no-link on everything: `./dev fuzz` sees to both.
add_executable(fuzz-readers readers.cc)
target_link_libraries(fuzz-readers PRIVATE precoder::cli_files precoder_testing)
target_link_options(fuzz-readers PRIVATE -fsanitize=fuzzer)

add_executable(fuzz-requests requests.cc)
target_link_libraries(fuzz-requests PRIVATE precoder::client precoder::server precoder_testing)
target_link_options(fuzz-requests PRIVATE -fsanitize=fuzzer)

add_executable(fuzz-http http.cc)
target_link_libraries(fuzz-http PRIVATE precoder::http precoder_testing)
target_link_options(fuzz-http PRIVATE -fsanitize=fuzzer)
set_property(TARGET fuzz-http PROPERTY LINK_LIBRARY_OVERRIDE "WHOLE_ARCHIVE,precoder_proto")
