set(kernels
  codes/sum_product.cc detectors/map.cc detectors/mmse.cc detectors/sphere.cc dirty_paper/trellis.cc)

precoder_library(link
  SOURCES ${kernels}
    codes/alist.cc codes/code.cc codes/families.cc detectors/detector.cc
    dirty_paper/paper_code.cc dirty_paper/turbo_trellis.cc
    scenarios/baseband.cc scenarios/dirty_paper.cc scenarios/known_channel.cc scenarios/test_bed.cc
    scenarios/turbo_equalizer.cc
    coded_burst.cc draws.cc error_rates.cc experiment.cc
  PUBLIC Boost::headers precoder::power
  PRIVATE hwy::hwy)
precoder_kernels(${kernels})
