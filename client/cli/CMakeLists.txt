add_subdirectory(files)

# Of the core it knows only model/, for what needs no service.
precoder_library(cli EXCEPT "files/|main.cc"
  PUBLIC precoder::cli_files
  PRIVATE CLI11::CLI11 PkgConfig::xxhash precoder::model precoder::options precoder::wire)

# Only main.cc knows the server, to run one in process.
add_executable(precoder main.cc)
target_link_libraries(precoder PRIVATE precoder::cli precoder::server)
set_source_files_properties(flags/command_line.cc main.cc PROPERTIES
  COMPILE_DEFINITIONS PRECODER_VERSION="${PROJECT_VERSION}")

precoder_unity(precoder_cli_files precoder_cli)
# Commands spend their time in the service and in the file formats, so compiling quickly matters more.
target_compile_options(precoder_cli PRIVATE -O1)
