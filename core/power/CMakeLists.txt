precoder_library(power
  SOURCES water_filling.cc
  PUBLIC precoder::signal)
