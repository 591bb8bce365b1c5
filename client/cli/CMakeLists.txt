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

# Of the core it knows only signal/, for what needs no service.
precoder_library(cli
  SOURCES
    commands/broadcast_commands.cc commands/call_command.cc commands/channel_command.cc
    commands/comparison.cc commands/design_command.cc commands/downlink_flags.cc
    commands/equalizer_flags.cc commands/error_curves.cc commands/exit_command.cc
    commands/health_command.cc commands/inspect_command.cc commands/mac_commands.cc
    commands/mi_command.cc commands/pour_command.cc commands/quantize.cc commands/region_flags.cc
    commands/relay_commands.cc commands/relay_flags.cc commands/simulate_exit_command.cc
    commands/simulate_link_command.cc commands/simulate_network_commands.cc
    commands/simulate_paper_commands.cc commands/simulate_test_bed_command.cc
    commands/simulation_flags.cc commands/statistical_commands.cc commands/survey.cc
    commands/uplink_flags.cc
    band_parts.cc capture_flags.cc chart.cc connection_flags.cc design_batch.cc enums.cc
    flag_names.cc flags.cc overwrites.cc progress_line.cc report.cc service.cc shared_flags.cc
    stored_precoders.cc sweep.cc
  PUBLIC precoder::cli_files
  PRIVATE CLI11::CLI11 precoder::signal)

# Only main.cc knows the server, to run one in process.
add_executable(precoder main.cc)
target_link_libraries(precoder PRIVATE precoder::cli precoder::server)
set_source_files_properties(flags.cc main.cc PROPERTIES
  COMPILE_DEFINITIONS PRECODER_VERSION="${PROJECT_VERSION}")

precoder_unity(precoder_cli_files precoder_cli)
# Commands spend their time in the service and in the file formats, so compiling quickly matters more.
target_compile_options(precoder_cli PRIVATE -O1)
