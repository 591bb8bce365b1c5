find_package(OpenSSL REQUIRED)

# gRPC's standard services, under their usual paths. Debian 13 has no package that defines them.
configure_file(standard/health.proto grpc/health/v1/health.proto COPYONLY)
configure_file(standard/reflection.proto grpc/reflection/v1/reflection.proto COPYONLY)
file(READ standard/reflection.proto reflection)
string(REPLACE "reflection.v1;" "reflection.v1alpha;" reflection "${reflection}")
file(CONFIGURE OUTPUT grpc/reflection/v1alpha/reflection.proto CONTENT "${reflection}")
set(standard grpc/health/v1/health grpc/reflection/v1/reflection grpc/reflection/v1alpha/reflection)
list(TRANSFORM standard APPEND .proto OUTPUT_VARIABLE protos)
list(TRANSFORM standard APPEND .pb.h OUTPUT_VARIABLE headers)
list(TRANSFORM standard APPEND .pb.cc OUTPUT_VARIABLE sources)
add_custom_command(OUTPUT ${headers} ${sources}
  COMMAND protobuf::protoc --cpp_out=. ${protos}
  DEPENDS standard/health.proto standard/reflection.proto)
add_library(precoder_standard_protos STATIC ${headers} ${sources})
target_link_libraries(precoder_standard_protos PUBLIC protobuf::libprotobuf)
target_include_directories(precoder_standard_protos SYSTEM PUBLIC ${CMAKE_CURRENT_BINARY_DIR})
add_dependencies(generate-protos precoder_standard_protos)

precoder_library(server
  PUBLIC precoder::scheduling
  PRIVATE
    absl::flat_hash_map absl::random_random absl::time gRPC::grpc nlohmann_json::nlohmann_json
    OpenSSL::Crypto precoder_standard_protos prometheus-cpp::core precoder::wire ZLIB::ZLIB)
target_compile_definitions(precoder_server PRIVATE PRECODER_VERSION="${PROJECT_VERSION}")
precoder_unity(precoder_server)
# GCC takes the files of a unity build for headers.
target_compile_options(precoder_server PRIVATE $<$<CXX_COMPILER_ID:GNU>:-Wno-subobject-linkage>)
