precoder_library(optimize
  SOURCES ascent.cc least_total.cc root.cc share.cc spheres.cc
  PUBLIC Eigen3::Eigen precoder::runtime
  PRIVATE Boost::headers)
