precoder_library(adaptation EXCEPT builder PUBLIC precoder::design precoder::simulation)

add_subdirectory(builder)
