# matio brings it in, and files/mat.cc adjusts how it reads strings.
pkg_check_modules(hdf5 REQUIRED IMPORTED_TARGET hdf5)

precoder_library(cli_files
  SOURCES
    files/array.cc files/axes.cc files/confined.cc files/container.cc files/fixed_point.cc
    files/json.cc files/json_arrays.cc files/long_table.cc files/mat.cc files/mat_sizes.cc files/npy.cc
    files/npz.cc files/output_files.cc files/plain_text.cc files/table.cc files/variables.cc
    input_file.cc text.cc
  PUBLIC nlohmann_json::nlohmann_json precoder::client precoder::runtime
  PRIVATE absl::cleanup PkgConfig::hdf5 PkgConfig::matio PkgConfig::zip precoder::signal ZLIB::ZLIB)

# Only main.cc knows the server, to run one in process. Of the core, the rest knows only signal/, for
# what needs no service.
add_executable(precoder
  commands/broadcast_commands.cc commands/call_command.cc commands/channel_command.cc
  commands/comparison.cc commands/design_command.cc commands/downlink_flags.cc
  commands/equalizer_flags.cc commands/error_curves.cc commands/exit_command.cc
  commands/health_command.cc commands/inspect_command.cc commands/mac_commands.cc
  commands/mi_command.cc commands/pour_command.cc commands/quantize.cc commands/region_flags.cc
  commands/relay_commands.cc commands/relay_flags.cc commands/simulate_link_commands.cc
  commands/simulate_network_commands.cc commands/simulate_paper_commands.cc
  commands/simulation_flags.cc commands/statistical_commands.cc commands/uplink_flags.cc
  capture_flags.cc chart.cc connection_flags.cc design_batch.cc
  enums.cc flags.cc main.cc overwrites.cc progress_line.cc report.cc
  service.cc shared_flags.cc stored_precoders.cc sweep.cc)
target_link_libraries(precoder PRIVATE
  CLI11::CLI11 precoder::cli_files precoder::server precoder::signal)
target_compile_definitions(precoder PRIVATE PRECODER_VERSION="${PROJECT_VERSION}")
