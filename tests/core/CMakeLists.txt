precoder_test(core_test
  SOURCES
    design/atlas_test.cc design/automatic_test.cc design/band_design_test.cc design/published_test.cc
    design/broadcast_test.cc design/multiple_access_test.cc design/statistical_test.cc
    information/kernels_test.cc information/rates_test.cc
    link/codes_test.cc link/detectors_test.cc link/dirty_paper_test.cc link/experiments_test.cc
    power/convergence_test.cc power/mercury_test.cc power/relay_test.cc
    region/broadcast_region_test.cc
    optimize/solvers_test.cc runtime/cpu_quota_test.cc runtime/pool_test.cc
    signal/band_test.cc signal/constellation_test.cc signal/decompositions_test.cc
  LIBRARIES hwy::hwy precoder::atlas_builder precoder::link precoder::region)
precoder_precompile(TARGETS core_test HEADERS <Eigen/Core> <gmock/gmock.h>)
