precoder_library(atlas_builder EXCEPT main.cc PUBLIC precoder::design PRIVATE absl::cleanup)

add_executable(build-atlas main.cc)
target_link_libraries(build-atlas PRIVATE CLI11::CLI11 precoder::atlas_builder)
