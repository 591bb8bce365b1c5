// Prints the rate of the same design as in_process.cc, from the server whose address is given.

#include <complex>
#include <iostream>

#include "client/cpp/client.h"
#include "client/cpp/messages.h"

int main(int argc, char** argv) {
  if (argc != 2) return 2;
  const std::complex<double> channel[] = {2, 1, 1, 1};
  precoder::v1::DesignPrecoderRequest request;
  precoder::v1::Link& link = *request.mutable_link();
  *link.mutable_channel() = precoder::client::MakeArray({2, 2}, channel);
  link.add_modulations()->set_qam(4);
  link.mutable_noise()->set_snr_db(8);
  request.set_evaluate(true);

  const auto response = precoder::client::Client(argv[1]).DesignPrecoder(request);
  if (!response.ok()) {
    std::cerr << response.status() << '\n';
    return 1;
  }
  std::cout << response->rate().bits() << '\n';
}
