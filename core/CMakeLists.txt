include(CheckCXXCompilerFlag)
check_cxx_compiler_flag(-mmove-max=512 PRECODER_HAS_MOVE_MAX)

# Marks sources that Highway compiles once for each SIMD target. SSSE3 is left out for build time:
# processors without SSE4 take the portable target.
function(precoder_kernels)
  set_source_files_properties(${ARGV} PROPERTIES
    COMPILE_OPTIONS -O3
    COMPILE_DEFINITIONS
      "HWY_DISABLED_TARGETS=(HWY_SSSE3|HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128|HWY_RVV)")
  # GCC otherwise copies a struct of AVX2 vectors 16 bytes at a time, and the next whole load of one
  # stalls. Each target still uses only the registers that it has.
  if(PRECODER_HAS_MOVE_MAX)
    set_property(SOURCE ${ARGV} APPEND PROPERTY COMPILE_OPTIONS -mmove-max=512)
  endif()
  # ARM has only NEON, since scalable vectors cannot be kept in structs and arrays. Highway's NEON
  # inlines only into code that may use AES. We use none of it, so there is no choice at run time,
  # which would send boards without AES, such as a Raspberry Pi 4, to the portable target.
  if(CMAKE_SYSTEM_PROCESSOR MATCHES "aarch64|arm64")
    set_property(SOURCE ${ARGV} APPEND PROPERTY COMPILE_OPTIONS -march=armv8-a+crypto)
    set_property(SOURCE ${ARGV} APPEND PROPERTY COMPILE_DEFINITIONS HWY_COMPILE_ONLY_STATIC)
  endif()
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
