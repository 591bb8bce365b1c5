precoder_library(cli_files
  SOURCES input_file.cc npy.cc output_file.cc table.cc text.cc
  PUBLIC precoder::client precoder::runtime)

# Only main.cc knows the server, to run one in process, and only channel_command.cc the core, whose
# channel models need no service.
add_executable(precoder
  broadcast_commands.cc channel_command.cc design_command.cc exit_command.cc mac_commands.cc
  mi_command.cc pour_command.cc relay_commands.cc statistical_commands.cc
  comparison.cc enums.cc flags.cc main.cc region_flags.cc report.cc service.cc shared_flags.cc sweep.cc)
target_link_libraries(precoder PRIVATE
  CLI11::CLI11 nlohmann_json::nlohmann_json precoder::cli_files precoder::server precoder::signal)
target_compile_definitions(precoder PRIVATE PRECODER_VERSION="${PROJECT_VERSION}")
