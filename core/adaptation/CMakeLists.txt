precoder_library(adaptation PUBLIC precoder::design precoder::simulation)
