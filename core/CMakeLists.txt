# Marks sources that Highway compiles once for each SIMD target. They keep vectors in structs and
# arrays, which scalable vectors forbid, so ARM uses NEON. SSSE3 is left out for build time: processors
# without SSE4 take the portable target.
function(precoder_kernels)
  set_source_files_properties(${ARGV} PROPERTIES
    COMPILE_OPTIONS -O3
    COMPILE_DEFINITIONS
      "HWY_DISABLED_TARGETS=(HWY_SSSE3|HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128|HWY_RVV)")
endfunction()

add_subdirectory(runtime)
add_subdirectory(linalg)
add_subdirectory(model)
add_subdirectory(optimize)
add_subdirectory(information)
add_subdirectory(power)
add_subdirectory(design)
add_subdirectory(region)
add_subdirectory(simulation)
add_subdirectory(adaptation)

precoder_unity(
  precoder_linalg precoder_model precoder_optimize precoder_information precoder_power
  precoder_design precoder_region precoder_simulation precoder_adaptation precoder_atlas_builder
  precoder_waterfall_builder)
