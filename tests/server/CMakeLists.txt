precoder_test(server_test
  SOURCES
    admission_test.cc cache_test.cc daemon_test.cc mutation_test.cc scenarios_test.cc 
    service_test.cc stream_test.cc
  LIBRARIES precoder::cache precoder::client precoder::server precoder_programs)
