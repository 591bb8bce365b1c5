find_package(benchmark CONFIG REQUIRED)

# Only as baselines.
pkg_check_modules(itpp REQUIRED IMPORTED_TARGET itpp)
pkg_check_modules(lapack REQUIRED IMPORTED_TARGET openblas lapacke)

add_executable(benchmarks
  baseline.cc broadcast_baseline.cc downlink_baseline.cc information_baseline.cc lapack_baseline.cc
  power_baseline.cc kernel_benchmarks.cc link_benchmarks.cc load_benchmarks.cc radio_benchmarks.cc
  scenario_benchmarks.cc service_benchmarks.cc)
target_link_libraries(benchmarks PRIVATE
  benchmark::benchmark_main hwy::hwy PkgConfig::itpp PkgConfig::lapack
  precoder::client precoder::design precoder::engine precoder::simulation precoder::wire
  precoder_programs)
precoder_kernels(information_baseline.cc kernel_benchmarks.cc)
set_source_files_properties(baseline.cc broadcast_baseline.cc downlink_baseline.cc power_baseline.cc
  PROPERTIES COMPILE_OPTIONS -O3)

add_executable(echo-server echo_server.cc)
target_link_libraries(echo-server PRIVATE precoder::proto precoder_flags)
add_dependencies(benchmarks echo-server)

add_executable(atlas-quality atlas_quality.cc)
target_link_libraries(atlas-quality PRIVATE CLI11::CLI11 precoder::atlas_builder precoder_testing)

add_executable(prediction-error prediction_error.cc)
target_link_libraries(prediction-error PRIVATE
  CLI11::CLI11 precoder::cli_files precoder::waterfall_builder precoder_testing)
