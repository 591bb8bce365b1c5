precoder_library(runtime
  SOURCES cpu_quota.cc pool.cc
  PUBLIC absl::function_ref absl::status absl::statusor absl::str_format absl::strings
  PRIVATE TBB::tbb)
