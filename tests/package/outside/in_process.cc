// Prints the rate of a design that the installed core makes.

#include <cstdlib>
#include <iostream>

#include "core/design/band_design.h"

namespace {

template <class Value>
Value OrExit(absl::StatusOr<Value> result) {
  if (result.ok()) return *std::move(result);
  std::cerr << result.status() << '\n';
  std::exit(1);
}

}  // namespace

int main() {
  precoder::BandSpec spec{.channel = precoder::MatrixStack(1, 2, 2),
                          .modulations = {precoder::Constellation::Qpsk()},
                          .noise = precoder::SnrDb{8}};
  spec.channel[0] << 2, 1, 1, 1;
  const auto job = OrExit(precoder::DesignJob::Create(OrExit(precoder::Band::Create(spec)), {},
                                                      {.evaluate = true}, /*max_work=*/1e9));
  std::cout << OrExit(job.Run()).rate->bits << '\n';
}
