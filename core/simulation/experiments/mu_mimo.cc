#include "core/simulation/experiments/mu_mimo.h"

#include <algorithm>
#include <cmath>
#include <memory>
#include <utility>

#include "core/model/uplink.h"
#include "core/runtime/status_macros.h"

namespace precoder {
namespace {

using Receivers = std::vector<std::unique_ptr<const Experiment>>;

// One user's error rate does not depend on what another's receiver does, so each has bursts of its
// own.
class MuMimoExperiment final : public Experiment {
 public:
  MuMimoExperiment(MuMimoBand downlink, MatrixStack precoders, std::vector<int> served,
                   CodingOptions coding)
      : downlink_(std::move(downlink)),
        precoders_(std::move(precoders)),
        served_(std::move(served)),
        coding_(std::move(coding)) {
    coding_.options.detector = DetectorKind::kMmse;
    coding_.options.turbo_iterations = 1;
  }

  absl::Status Prepare(const Cancellation& cancellation) {
    Random random(coding_.options.seed);
    ASSIGN_OR_RETURN(receivers_, DrawReceivers(random, cancellation));
    return absl::OkStatus();
  }

  BurstShape shape() const override {
    BurstShape all;
    for (const auto& receiver : receivers_) {
      const BurstShape own = receiver->shape();
      all.users.push_back({own.users[0].frames, own.users[0].bits, own.channel_uses});
      all.work +=
          own.work + (HasErrors() ? 10 * kSetupWork * downlink_.band().groups().count() : 0);
    }
    return all;
  }

  BatchOutcome Run(Random& random, const Cancellation& cancellation) const override {
    // An error changes no burst's shape. One so large that the detector refuses it is not used.
    const Receivers fresh =
        HasErrors() ? DrawReceivers(random, cancellation).value_or(Receivers()) : Receivers();
    BatchOutcome all;
    for (const auto& receiver : fresh.empty() ? receivers_ : fresh)
      all.errors.push_back(std::move(receiver->Run(random, cancellation).errors[0]));
    return all;
  }

 private:
  bool HasErrors() const {
    return std::ranges::max(downlink_.users(), {}, &MuMimoBand::User::leakage).leakage > 0;
  }

  PrecodedChannel DrawChannel(int group, int user, Random& random) const {
    const Band& band = downlink_.band();
    const MuMimoBand::User& own = downlink_.users()[user];
    Matrix channel = downlink_.Channel(band.groups()[group][0], user).topRows(own.antennas);
    if (own.leakage > 0)
      channel += std::sqrt(own.leakage) * random.Gaussian(channel.rows(), channel.cols());
    const Matrix precoder = band.GroupPrecoder(precoders_, group);
    std::vector<int> on;
    PrecodedChannel received;
    for (int stream = 0; stream < precoder.cols(); ++stream) {
      if (precoder.col(stream).isZero(0)) continue;
      on.push_back(stream);
      received.alphabet.push_back(downlink_.modulations()[downlink_.OwnerOf(stream)]);
      received.users.push_back(own.Owns(stream) ? 0 : PrecodedChannel::kInterference);
    }
    received.a = channel * Matrix(precoder(Eigen::all, on));
    return received;
  }

  absl::StatusOr<Receivers> DrawReceivers(Random& random, const Cancellation& cancellation) const {
    const int subcarriers = downlink_.band().groups().count();
    Receivers receivers;
    for (const int user : served_) {
      const auto group_of = [&](int group) { return DrawChannel(group, user, random); };
      NewExperiment receiver =
          SimulateKnownChannel({subcarriers, group_of, 1, 1.0 * subcarriers},
                               {{coding_.CodeOf(user)}, coding_.options}, cancellation);
      RETURN_IF_ERROR(OfUser(user, receiver.status()));
      receivers.push_back(*std::move(receiver));
    }
    return receivers;
  }

  MuMimoBand downlink_;
  MatrixStack precoders_;
  std::vector<int> served_;
  CodingOptions coding_;
  Receivers receivers_;
};

}  // namespace

NewExperiment SimulateMuMimo(const MuMimoBand& downlink, const MatrixStack& precoders,
                             const std::vector<int>& served, const CodingOptions& coding,
                             const Cancellation& cancellation) {
  auto experiment = std::make_unique<MuMimoExperiment>(downlink, precoders, served, coding);
  RETURN_IF_ERROR(experiment->Prepare(cancellation));
  return experiment;
}

}  // namespace precoder
