#include "core/simulation/experiments/mu_mimo.h"

#include <cmath>
#include <memory>
#include <utility>

#include "core/model/uplink.h"
#include "core/runtime/status_macros.h"

namespace precoder {
namespace {

// One user's error rate does not depend on what another's receiver does, so each has bursts of its
// own.
class SeparateReceivers final : public Experiment {
 public:
  explicit SeparateReceivers(std::vector<std::unique_ptr<const Experiment>> users)
      : users_(std::move(users)) {}

  BurstShape shape() const override {
    BurstShape all;
    for (const auto& user : users_) {
      const BurstShape own = user->shape();
      all.users.push_back({own.users[0].frames, own.users[0].bits, own.channel_uses});
      all.work += own.work;
    }
    return all;
  }

  BatchOutcome Run(Random& random, const Cancellation& cancellation) const override {
    BatchOutcome all;
    for (const auto& user : users_)
      all.errors.push_back(std::move(user->Run(random, cancellation).errors[0]));
    return all;
  }

 private:
  std::vector<std::unique_ptr<const Experiment>> users_;
};

PrecodedChannel ChannelOfUser(const MuMimoBand& downlink, const Matrix& precoder, int subcarrier,
                              int user, uint64_t seed) {
  const MuMimoBand::User& own = downlink.users()[user];
  Matrix channel = downlink.Channel(subcarrier, user).topRows(own.antennas);
  if (own.leakage > 0) {
    // The complement keeps these draws apart from the batches'.
    Random random = Random::ForTask(~seed, int64_t{subcarrier} * downlink.user_count() + user);
    channel += std::sqrt(own.leakage) * random.Gaussian(channel.rows(), channel.cols());
  }
  std::vector<int> on;
  PrecodedChannel received;
  for (int stream = 0; stream < precoder.cols(); ++stream) {
    if (precoder.col(stream).isZero(0)) continue;
    on.push_back(stream);
    received.alphabet.push_back(downlink.modulations()[downlink.OwnerOf(stream)]);
    received.users.push_back(own.Owns(stream) ? 0 : PrecodedChannel::kInterference);
  }
  received.a = channel * Matrix(precoder(Eigen::all, on));
  return received;
}

}  // namespace

NewExperiment SimulateMuMimo(const MuMimoBand& downlink, const MatrixStack& precoders,
                             const std::vector<int>& served, const CodingOptions& coding,
                             const Cancellation& cancellation) {
  const Band& band = downlink.band();
  const int subcarriers = band.groups().count();
  std::vector<std::unique_ptr<const Experiment>> users;
  for (const int user : served) {
    CodingOptions own{{coding.CodeOf(user)}, coding.options};
    own.options.detector = DetectorKind::kMmse;
    own.options.turbo_iterations = 1;
    const auto group_of = [&](int group) {
      return ChannelOfUser(downlink, band.GroupPrecoder(precoders, group), band.groups()[group][0],
                           user, coding.options.seed);
    };
    NewExperiment experiment =
        SimulateKnownChannel({subcarriers, group_of, 1, 1.0 * subcarriers}, own, cancellation);
    RETURN_IF_ERROR(OfUser(user, experiment.status()));
    users.push_back(*std::move(experiment));
  }
  return std::make_unique<SeparateReceivers>(std::move(users));
}

}  // namespace precoder
