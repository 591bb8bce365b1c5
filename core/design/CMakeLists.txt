file(GLOB atlas_data CONFIGURE_DEPENDS atlas/data/*.atlas)
add_custom_command(OUTPUT atlas_files.cc
  COMMAND ${CMAKE_COMMAND} -D DATA=${CMAKE_CURRENT_SOURCE_DIR}/atlas/data -D OUTPUT=atlas_files.cc
    -P ${CMAKE_CURRENT_SOURCE_DIR}/atlas/embed.cmake
  DEPENDS atlas/embed.cmake ${atlas_data})

precoder_library(design
  SOURCES
    atlas/atlas.cc atlas/best_shape.cc atlas/family.cc atlas/repertoire.cc atlas/shape.cc
    atlas/shape_set.cc atlas_files.cc
    multiuser/broadcast.cc multiuser/downlink_beams.cc multiuser/duality.cc
    multiuser/encoding_order.cc multiuser/gaussian_uplink.cc multiuser/lineup.cc
    multiuser/multiple_access.cc multiuser/rate_targets.cc multiuser/uplink_search.cc
    align_phases.cc automatic.cc band_design.cc block_layout.cc block_plan.cc block_search.cc
    classic.cc diversity.cc grid.cc iterative.cc methods.cc power_limits.cc refine.cc
    relay.cc statistical.cc superposition.cc
  PUBLIC absl::inlined_vector precoder::information precoder::optimize precoder::power
  PRIVATE absl::node_hash_map hwy::hwy)
precoder_kernels(atlas/best_shape.cc)

precoder_library(atlas_builder
  SOURCES
    atlas/builder/canonical.cc atlas/builder/channels.cc atlas/builder/grower.cc atlas/builder/recipes.cc
  PUBLIC precoder::design)

add_executable(build-atlas atlas/builder/main.cc)
target_link_libraries(build-atlas PRIVATE CLI11::CLI11 precoder::atlas_builder)
