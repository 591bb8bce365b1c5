precoder_library(scheduling
  PUBLIC absl::flat_hash_map absl::int128 precoder::engine precoder::runtime
  PRIVATE PkgConfig::xxhash precoder::wire)
precoder_unity(precoder_scheduling)
