set(kernels kernels/particles.cc kernels/penalty.cc kernels/posterior.cc kernels/samples.cc)

precoder_library(information
  SOURCES ${kernels} kernels/difference_table.cc kernels/sobol.cc
    band_rate.cc block_sampler.cc blocks.cc closed_forms.cc curve.cc ergodic.cc gains.cc
    large_system.cc linear_receiver.cc measure_curve.cc measure_job.cc metric.cc
    mutual_information.cc objective.cc polymatroid.cc quadrature.cc scalar_curve.cc search.cc
  PUBLIC precoder::optimize precoder::signal
  PRIVATE Boost::headers hwy::hwy)
precoder_kernels(${kernels})
