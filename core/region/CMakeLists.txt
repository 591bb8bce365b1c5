precoder_library(region
  SOURCES downlink_region.cc outage.cc region.cc sum_rate_bound.cc uplink_region.cc
  PUBLIC precoder::design)
