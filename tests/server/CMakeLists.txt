precoder_sources(sources EXCEPT scheduling/)
precoder_test(server_test
  SOURCES ${sources}
  LIBRARIES precoder::client precoder::engine precoder::model precoder::options precoder::server precoder::wire
    precoder_programs)
precoder_precompile(TARGETS server_test HEADERS <gmock/gmock.h> <precoder/v1/simulation.pb.h>)

# Under ThreadSanitizer, which must compile these sources itself, and cannot follow gRPC or oneTBB.
precoder_test(race_test
  SOURCES
    scheduling/admission_test.cc scheduling/cache_test.cc
    ${PROJECT_SOURCE_DIR}/server/scheduling/cache.cc ${PROJECT_SOURCE_DIR}/server/scheduling/work_queue.cc
  LIBRARIES absl::flat_hash_map absl::int128 PkgConfig::xxhash precoder::runtime)
target_compile_options(race_test PRIVATE -fsanitize=thread)
target_link_options(race_test PRIVATE -fsanitize=thread)

# Keeps the fuzzers compiling and linted where there is no libFuzzer.
add_library(server_fuzzers OBJECT ../fuzz/http.cc ../fuzz/requests.cc)
target_link_libraries(server_fuzzers PRIVATE precoder::client precoder::server precoder_testing)
