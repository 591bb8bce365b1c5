precoder_test(client_test
  SOURCES cli_test.cc files_test.cc scenario_commands_test.cc table_test.cc
  LIBRARIES nlohmann_json::nlohmann_json precoder::cli_files precoder_programs)
