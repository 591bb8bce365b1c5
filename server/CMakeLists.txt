find_package(OpenSSL REQUIRED)

# Free of gRPC, so that ThreadSanitizer can test it.
precoder_library(cache
  SOURCES cache.cc serial_threads.cc work_queue.cc
  PUBLIC absl::flat_hash_map absl::int128 precoder::runtime
  PRIVATE PkgConfig::xxhash)

# Requests to answers, with no transport.
precoder_library(engine
  SOURCES
    calls/broadcast.cc calls/broadcast_region.cc calls/equalizer.cc calls/link_design.cc
    calls/link_rate.cc calls/multiple_access.cc calls/parallel_power.cc calls/relay.cc
    calls/statistical.cc
    convert/arrays.cc convert/equalizer.cc convert/fields.cc convert/link.cc convert/networks.cc
    convert/options.cc convert/region.cc convert/simulation.cc
    simulation/dirty_paper.cc simulation/equalizer.cc simulation/known_channel.cc
    simulation/precoded.cc simulation/relays.cc simulation/simulation.cc simulation/test_bed.cc
    engine.cc link_keys.cc
  PUBLIC absl::statusor precoder::proto
  PRIVATE absl::cleanup precoder::cache precoder::link precoder::region)
target_include_directories(precoder_engine PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>)

precoder_library(server
  SOURCES metrics.cc pipeline.cc request_limits.cc request_log.cc security.cc server.cc task.cc
  PUBLIC absl::statusor
  PRIVATE
    absl::time gRPC::grpc++_reflection nlohmann_json::nlohmann_json OpenSSL::Crypto
    precoder::cache precoder::engine precoder::link prometheus-cpp::pull)
set_source_files_properties(flags.cc metrics.cc PROPERTIES
  COMPILE_DEFINITIONS PRECODER_VERSION="${PROJECT_VERSION}")

add_executable(precoderd flags.cc main.cc)
target_link_libraries(precoderd PRIVATE CLI11::CLI11 gRPC::gpr precoder::region precoder::server absl::str_format)
# Only reflection uses the service's descriptor, by name, so the linker would leave it out.
set_property(TARGET precoderd PROPERTY LINK_LIBRARY_OVERRIDE "WHOLE_ARCHIVE,precoder_proto")

precoder_precompile(TARGETS precoder_engine precoder_server
  HEADERS <Eigen/Core> <precoder/v1/region.pb.h> <precoder/v1/simulation.pb.h>)
