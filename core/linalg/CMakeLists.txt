precoder_library(linalg
  PUBLIC Eigen3::Eigen precoder::runtime
  PRIVATE absl::inlined_vector hwy::hwy)
precoder_kernels(column_product.cc jacobi_svd.cc)
