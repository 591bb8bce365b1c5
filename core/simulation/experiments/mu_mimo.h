#ifndef PRECODER_CORE_SIMULATION_EXPERIMENTS_MU_MIMO_H_
#define PRECODER_CORE_SIMULATION_EXPERIMENTS_MU_MIMO_H_

// Coded error rates of a linear multi-user downlink (see model/mu_mimo.h). Each user has a linear
// MMSE receiver that knows its true channel and demaps once. The other users' symbols reach it as
// they are, and not as the Gaussian noise that the rates assume.

#include <vector>

#include "core/model/mu_mimo.h"
#include "core/simulation/experiments/known_channel.h"

namespace precoder {

// The experiment's users are `served`, which are those with a stream that is on. `precoders` are
// checked, and at the user's scale. Each batch has its own channel errors, independent on each
// subcarrier.
NewExperiment SimulateMuMimo(const MuMimoBand& downlink, const MatrixStack& precoders,
                             const std::vector<int>& served, const CodingOptions& coding,
                             const Cancellation& cancellation = Cancellation::Never());

}  // namespace precoder

#endif  // PRECODER_CORE_SIMULATION_EXPERIMENTS_MU_MIMO_H_
