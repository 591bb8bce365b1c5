// Prints the rate of a design that the installed engine makes.

#include <algorithm>
#include <chrono>
#include <complex>
#include <iostream>

#include "precoder/engine.h"
#include "precoder/messages.h"

int main() {
  const std::complex<double> channel[] = {2, 1, 1, 1};
  precoder::v1::DesignPrecoderRequest request;
  precoder::v1::Link& link = *request.mutable_link();
  *link.mutable_channel() = precoder::client::MakeArray({2, 2}, channel);
  link.add_modulations()->set_qam(4);
  link.mutable_noise()->set_snr_db(8);
  request.set_evaluate(true);

  const auto response = precoder::engine::DesignPrecoder(request);
  if (!response.ok()) {
    std::cerr << response.status() << '\n';
    return 1;
  }

  link.mutable_channel()->clear_values();
  std::complex<double> precoder[4];
  const auto summary = precoder::engine::DesignInto(request, channel, precoder,
                                                    {.timeout = std::chrono::seconds(10)});
  if (!summary.ok() ||
      !std::ranges::equal(precoder, precoder::client::Entries(response->precoders()))) {
    std::cerr << "the design in a buffer differs: " << summary.status() << '\n';
    return 1;
  }
  std::cout << response->rate().bits() << '\n';
}
