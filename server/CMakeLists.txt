add_subdirectory(engine)
add_subdirectory(scheduling)
add_subdirectory(transport)
add_subdirectory(http)

add_executable(precoderd flags.cc main.cc)
target_link_libraries(precoderd PRIVATE
  absl::str_format absl::synchronization CLI11::CLI11 gRPC::gpr precoder::http precoder::region
  precoder::server)
target_include_directories(precoderd PRIVATE ${PROJECT_SOURCE_DIR})
set_source_files_properties(flags.cc PROPERTIES COMPILE_DEFINITIONS PRECODER_VERSION="${PROJECT_VERSION}")
# Reflection and the HTTP port find the service's descriptor by name, so the linker would leave it out.
set_property(TARGET precoderd PROPERTY LINK_LIBRARY_OVERRIDE "WHOLE_ARCHIVE,precoder_proto")
