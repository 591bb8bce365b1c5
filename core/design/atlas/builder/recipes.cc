#include "core/design/atlas/builder/recipes.h"

#include "core/information/estimators/block_sampler.h"

namespace precoder {
namespace {

// See Recipe and GrowthOptions. `samples` is 0 for MMSE receivers, whose search draws none.
struct Row {
  absl::StatusOr<Constellation> (*family)(int64_t size);
  int size;
  int streams;
  Receiver receiver;
  int plain_trials;
  int early_trials;
  int samples;
  double standard_error;
  double least_gain_bits;
  int late_trials = 0;
};

constexpr auto kPsk = Constellation::Psk;
constexpr auto kQam = Constellation::Qam;
constexpr Receiver kJoint = Receiver::kJoint;
constexpr Receiver kBicm = Receiver::kBicm;
constexpr Receiver kMmse = Receiver::kMmse;

// Costlier families get fewer trials and samples, and settle for less.
constexpr Row kRows[] = {
    {kPsk, 2, 2, kJoint, 300, 300, 16384, 0.001, 0.002},
    {kPsk, 2, 3, kJoint, 800, 1200, 16384, 0.001, 0.003},
    {kPsk, 2, 4, kJoint, 1200, 1800, 16384, 0.0015, 0.003},
    {kQam, 4, 2, kJoint, 500, 1000, 16384, 0.001, 0.002},
    {kQam, 4, 3, kJoint, 1200, 1800, 16384, 0.0015, 0.003},
    {kQam, 4, 4, kJoint, 2000, 2600, 16384, 0.002, 0.004},
    {kPsk, 8, 2, kJoint, 500, 1000, 16384, 0.001, 0.003},
    {kPsk, 8, 3, kJoint, 1000, 1400, 16384, 0.002, 0.004},
    {kPsk, 8, 4, kJoint, 400, 1400, 8192, 0.003, 0.006},
    {kPsk, 16, 2, kJoint, 500, 900, 16384, 0.0015, 0.003},
    {kQam, 16, 2, kJoint, 500, 1000, 16384, 0.0015, 0.003},
    {kQam, 64, 2, kJoint, 400, 800, 8192, 0.002, 0.004},
    {kQam, 256, 2, kJoint, 100, 400, 4096, 0.003, 0.005},
    {kQam, 1024, 2, kJoint, 20, 90, 2048, 0.005, 0.008},
    {kQam, 4096, 2, kJoint, 66, 200, 16384, 0.003, 0.004},
    {kQam, 16, 3, kJoint, 200, 600, 16384, 0.005, 0.005},
    {kQam, 64, 3, kJoint, 200, 600, 16384, 0.005, 0.005, 600},
    {kQam, 256, 3, kJoint, 200, 600, 16384, 0.005, 0.005, 600},
    {kQam, 1024, 3, kJoint, 200, 600, 16384, 0.005, 0.005, 600},
    {kQam, 4096, 3, kJoint, 200, 600, 16384, 0.005, 0.005, 600},
    {kQam, 16, 4, kJoint, 400, 1200, 16384, 0.005, 0.006, 800},
    {kQam, 64, 4, kJoint, 400, 1200, 16384, 0.005, 0.006, 3200},
    {kQam, 256, 4, kJoint, 400, 1200, 16384, 0.005, 0.006, 3200},
    {kQam, 1024, 4, kJoint, 400, 1200, 16384, 0.005, 0.006, 3200},
    {kQam, 4096, 4, kJoint, 400, 1200, 16384, 0.005, 0.006, 3200},

    {kPsk, 2, 2, kBicm, 60, 200, 8192, 0.001, 0.003},
    {kPsk, 2, 3, kBicm, 100, 300, 8192, 0.002, 0.004},
    {kPsk, 2, 4, kBicm, 130, 400, 8192, 0.002, 0.005},
    {kQam, 4, 2, kBicm, 400, 400, 8192, 0.0015, 0.003},
    {kQam, 4, 3, kBicm, 700, 700, 8192, 0.002, 0.004},
    {kQam, 4, 4, kBicm, 900, 2100, 8192, 0.003, 0.006},
    {kPsk, 8, 2, kBicm, 100, 300, 8192, 0.002, 0.004},
    {kQam, 16, 2, kBicm, 400, 700, 8192, 0.002, 0.004},
    {kQam, 64, 2, kBicm, 60, 200, 4096, 0.003, 0.006},
    {kQam, 256, 2, kBicm, 66, 200, 16384, 0.003, 0.004, 1200},
    {kQam, 1024, 2, kBicm, 66, 200, 16384, 0.003, 0.004, 1200},
    {kQam, 4096, 2, kBicm, 66, 200, 16384, 0.003, 0.004, 1200},
    {kQam, 16, 3, kBicm, 150, 450, 16384, 0.005, 0.005, 2000},
    {kQam, 64, 3, kBicm, 150, 450, 16384, 0.005, 0.005, 1600},
    {kQam, 256, 3, kBicm, 150, 450, 16384, 0.005, 0.005, 2300},
    {kQam, 1024, 3, kBicm, 150, 450, 16384, 0.005, 0.005, 2750},
    {kQam, 4096, 3, kBicm, 150, 450, 16384, 0.005, 0.005, 2950},
    {kQam, 16, 4, kBicm, 250, 750, 16384, 0.005, 0.007, 1600},
    {kQam, 64, 4, kBicm, 250, 750, 16384, 0.005, 0.007, 1950},
    {kQam, 256, 4, kBicm, 250, 750, 16384, 0.005, 0.007, 1650},
    {kQam, 1024, 4, kBicm, 250, 750, 16384, 0.005, 0.007, 2050},
    {kQam, 4096, 4, kBicm, 250, 750, 16384, 0.005, 0.007, 2150},

    {kPsk, 2, 2, kMmse, 5000, 6000, 0, 0, 0.003},
    {kQam, 4, 2, kMmse, 5000, 6000, 0, 0, 0.003},
    {kPsk, 8, 2, kMmse, 5000, 6000, 0, 0.001, 0.003},
    {kQam, 16, 2, kMmse, 5000, 6000, 0, 0, 0.003},
    {kQam, 64, 2, kMmse, 5000, 6000, 0, 0, 0.003},
    {kQam, 256, 2, kMmse, 5000, 6000, 0, 0, 0.003},
    {kQam, 1024, 2, kMmse, 5000, 6000, 0, 0, 0.003},
};

}  // namespace

std::vector<Recipe> Recipes() {
  std::vector<Recipe> recipes;
  for (const Row& row : kRows) {
    GrowthOptions growth{.least_gain_bits = row.least_gain_bits,
                         .early_trials = row.early_trials,
                         .plain_trials = row.plain_trials};
    growth.search.samples = row.samples;
    const Constellation constellation = *row.family(row.size);
    if (SampledOnLattice(Alphabet(row.streams, constellation), row.receiver)) {
      growth.search.max_iterations = 36;
      if (row.streams == 4) growth.least_late_gain_bits = 0.02;
      // A BICM receiver has many rival starts, and seldom wants a random rotation.
      if (row.receiver == kBicm) growth.search.random_starts = 1;
    }
    recipes.push_back({constellation, row.streams, row.receiver, row.early_trials + row.late_trials,
                       row.standard_error, growth});
  }
  return recipes;
}

}  // namespace precoder
