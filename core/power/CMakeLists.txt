precoder_library(power
  SOURCES
    convergence.cc decoder_curve.cc equalizer_curve.cc marginal_curve.cc mercury.cc
    parallel_channels.cc relay_frontier.cc relay_power.cc subcarrier_modes.cc tunnel.cc
    water_filling.cc
  PUBLIC precoder::information)
