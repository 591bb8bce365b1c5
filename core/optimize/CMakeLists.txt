precoder_library(optimize
  PUBLIC Eigen3::Eigen precoder::runtime
  PRIVATE absl::inlined_vector Boost::headers)
