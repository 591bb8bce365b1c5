precoder_library(signal
  SOURCES band.cc channel_models.cc constellation.cc decompositions.cc downlink.cc fourier.cc
    grouping.cc noise.cc relay_network.cc rounding.cc statistics.cc taps.cc uplink.cc
  PUBLIC Eigen3::Eigen precoder::runtime)
