#ifndef PRECODER_TESTS_SUPPORT_REQUESTS_H_
#define PRECODER_TESTS_SUPPORT_REQUESTS_H_

#include <complex>
#include <cstdint>
#include <random>
#include <string>
#include <vector>

#include "precoder/messages.h"
#include "precoder/v1/design.pb.h"

namespace precoder::testing {

// Independent CN(0, 1) entries.
inline v1::ComplexArray RandomArray(const std::vector<uint32_t>& shape, uint64_t seed) {
  std::mt19937_64 engine(seed);
  std::normal_distribution<double> part(0, std::sqrt(0.5));
  size_t count = 1;
  for (const uint32_t length : shape) count *= length;
  std::vector<std::complex<double>> entries(count);
  for (std::complex<double>& entry : entries) entry = {part(engine), part(engine)};
  return client::MakeArray(shape, entries);
}

// A 2x2 band in groups of two.
inline v1::DesignPrecoderRequest BandRequest(uint32_t subcarriers, const std::string& modulation,
                                             v1::Method method, uint64_t seed = 1) {
  v1::DesignPrecoderRequest request;
  v1::Link& link = *request.mutable_link();
  *link.mutable_channel() = RandomArray({subcarriers, 2, 2}, seed);
  *link.add_modulations() = client::ParseModulation(modulation).value();
  link.mutable_noise()->set_variance(0.4);
  link.mutable_band()->set_group_size(2);
  request.set_method(method);
  return request;
}

}  // namespace precoder::testing

#endif  // PRECODER_TESTS_SUPPORT_REQUESTS_H_
