set(kernels kernels/particles.cc kernels/penalty.cc kernels/posterior.cc kernels/samples.cc)

precoder_library(information
  SOURCES ${kernels} kernels/difference_table.cc kernels/sobol.cc
    band_rate.cc block_sampler.cc blocks.cc closed_forms.cc curve.cc gains.cc linear_receiver.cc
    measure_curve.cc mutual_information.cc objective.cc scalar_curve.cc
  PUBLIC precoder::signal
  PRIVATE Boost::headers hwy::hwy)

# The kernels keep vectors in structs and arrays, which scalable vectors forbid, so ARM uses NEON.
# SSSE3 is left out for build time: such processors take the portable target.
set_source_files_properties(${kernels} PROPERTIES
  COMPILE_OPTIONS -O3
  COMPILE_DEFINITIONS
    "HWY_DISABLED_TARGETS=(HWY_SSSE3|HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128|HWY_RVV)")
