// Prints the rate of the same design as in_process.cc, from the server whose address is given.

#include <chrono>
#include <complex>
#include <iostream>

#include "precoder/client.h"
#include "precoder/messages.h"

int main(int argc, char** argv) {
  if (argc != 2) return 2;
  const std::complex<double> channel[] = {2, 1, 1, 1};
  precoder::v1::DesignPrecoderRequest request;
  precoder::v1::Link& link = *request.mutable_link();
  *link.mutable_channel() = precoder::client::MakeArray({2, 2}, channel);
  link.add_modulations()->set_qam(4);
  link.mutable_noise()->set_snr_db(8);
  request.set_evaluate(true);

  const precoder::client::Client client(argv[1]);
  const auto response = client.DesignPrecoder(request, {.timeout = std::chrono::seconds(10)});
  if (!response.ok()) {
    std::cerr << response.status() << '\n';
    return 1;
  }
  std::cout << response->rate().bits() << '\n';
}
