precoder_library(cli_files
  SOURCES npy.cc output_file.cc text.cc
  PUBLIC precoder::client precoder::runtime)

# Only main.cc knows the server, to run one in process, and only channel_command.cc the core, whose
# channel models need no service.
add_executable(precoder
  channel_command.cc comparison.cc design_command.cc flags.cc link_input.cc main.cc mi_command.cc
  report.cc)
target_link_libraries(precoder PRIVATE
  CLI11::CLI11 nlohmann_json::nlohmann_json precoder::cli_files precoder::server precoder::signal)
target_compile_definitions(precoder PRIVATE PRECODER_VERSION="${PROJECT_VERSION}")
