precoder_library(information
  PUBLIC precoder::optimize precoder::model
  PRIVATE absl::flat_hash_map Boost::headers hwy::hwy)
precoder_kernels(
  kernels/bound_loss.cc kernels/lattice_sampler.cc kernels/particles.cc
  kernels/posterior.cc kernels/samples.cc)
