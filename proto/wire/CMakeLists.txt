precoder_library(wire PUBLIC precoder::proto PRIVATE precoder::runtime)
