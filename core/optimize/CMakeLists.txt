precoder_library(optimize
  SOURCES ascent.cc share.cc
  PUBLIC Eigen3::Eigen precoder::runtime)
