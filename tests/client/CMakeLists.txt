precoder_test(client_test
  SOURCES
    axes_test.cc capture_commands_test.cc cli_test.cc files_test.cc fixed_point_test.cc
    flag_names_test.cc formats_test.cc retries_test.cc scenario_commands_test.cc
    simulate_commands_test.cc table_test.cc ../fuzz/readers.cc
  LIBRARIES nlohmann_json::nlohmann_json precoder::cli precoder_programs PkgConfig::matio)
precoder_precompile(TARGETS client_test
  HEADERS <gmock/gmock.h> <nlohmann/json.hpp> <precoder/v1/array.pb.h>)
