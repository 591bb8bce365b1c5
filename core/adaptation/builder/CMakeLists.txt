precoder_library(waterfall_builder EXCEPT main.cc PUBLIC precoder::adaptation)

add_executable(build-waterfalls main.cc)
target_link_libraries(build-waterfalls PRIVATE CLI11::CLI11 precoder::waterfall_builder)
