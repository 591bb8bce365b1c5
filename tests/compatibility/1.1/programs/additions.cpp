// Packed arrays, the caller's buffers and AdaptLink, from the client and from the engine.

#include <chrono>
#include <cmath>
#include <complex>
#include <iostream>

#include "precoder/client.h"
#include "precoder/engine.h"
#include "precoder/messages.h"

#define REQUIRE(condition) \
  if (!(condition)) return std::cerr << "line " << __LINE__ << ": not " #condition "\n", 1

namespace v1 = precoder::v1;

// Water-filling a power of 2 over gains of 4 and 1 gives the first 11/8.
bool IsStrongAmplitude(std::complex<float> g) { return std::abs(std::norm(g) - 1.375) < 1e-5; }

int main(int, char** argv) {
  const precoder::client::Client client(argv[1]);
  const std::complex<float> channel[] = {2, 0, 0, {0, 1}};
  v1::Link link;
  *link.mutable_channel() = precoder::client::MakeComplex64Array({2, 2}, channel);

  // At 50 dB, both streams carry the table's highest MCS.
  v1::AdaptLinkRequest adapt;
  *adapt.mutable_link() = link;
  adapt.mutable_link()->mutable_noise()->set_variance(1e-5);
  adapt.mutable_transport()->set_mcs_table(v1::MCS_TABLE_NAME_NR_256QAM);
  for (const auto& answer : {client.AdaptLink(adapt), precoder::engine::AdaptLink(adapt)})
    REQUIRE(answer.ok() && answer->choice().streams() == 2 && answer->choice().mcs() == 27);

  v1::DesignPrecoderRequest design;
  *design.mutable_link() = link;
  design.mutable_link()->mutable_noise()->set_variance(1);
  design.set_method(v1::METHOD_WATER_FILLING);
  v1::DesignPrecoderRequest packed = design;
  packed.set_precoder_dtype(v1::DTYPE_COMPLEX64);
  const auto served = client.DesignPrecoder(packed);
  REQUIRE(served.ok());
  REQUIRE(IsStrongAmplitude(precoder::client::Complex64Entries(served->precoders())[0]));

  design.mutable_link()->mutable_channel()->clear_complex64();
  std::complex<float> g[4];
  const auto summary =
      precoder::engine::DesignInto(design, channel, g, {.timeout = std::chrono::seconds(60)});
  REQUIRE(summary.ok() && IsStrongAmplitude(g[0]));
}
