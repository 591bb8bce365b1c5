find_package(OpenSSL REQUIRED)

precoder_library(server
  PUBLIC precoder::scheduling
  PRIVATE
    absl::time gRPC::grpc++_reflection nlohmann_json::nlohmann_json OpenSSL::Crypto prometheus-cpp::pull
    absl::flat_hash_map precoder::wire)
target_compile_definitions(precoder_server PRIVATE PRECODER_VERSION="${PROJECT_VERSION}")
precoder_unity(precoder_server)
# GCC takes the files of a unity build for headers.
target_compile_options(precoder_server PRIVATE $<$<CXX_COMPILER_ID:GNU>:-Wno-subobject-linkage>)
