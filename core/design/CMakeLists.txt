file(GLOB atlas_data CONFIGURE_DEPENDS atlas/data/*.atlas)
add_custom_command(OUTPUT atlas_files.cc
  COMMAND ${CMAKE_COMMAND} -D DATA=${CMAKE_CURRENT_SOURCE_DIR}/atlas/data -D OUTPUT=atlas_files.cc
    -P ${CMAKE_CURRENT_SOURCE_DIR}/atlas/embed.cmake
  DEPENDS atlas/embed.cmake ${atlas_data})

precoder_library(design EXCEPT atlas/builder
  PUBLIC absl::inlined_vector precoder::information precoder::optimize precoder::power
  PRIVATE absl::node_hash_map hwy::hwy)
target_sources(precoder_design PRIVATE atlas_files.cc)
precoder_kernels(atlas/shape_row.cc codebook/word_rates.cc mu_mimo/downlink_lanes.cc
  subband/lane_ascent.cc)

add_subdirectory(atlas/builder)
