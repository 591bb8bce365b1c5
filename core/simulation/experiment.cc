#include "core/simulation/experiment.h"

#include <algorithm>
#include <cmath>

#include "core/runtime/pool.h"

namespace precoder {
namespace {

int64_t FramesInABatch(const BurstShape& shape) {
  return int64_t{kBatch} * std::ranges::min(shape.users, {}, &BurstShape::User::frames).frames;
}

int64_t BatchesFor(const BurstShape& shape, int64_t frames) {
  return (frames - 1) / FramesInABatch(shape) + 1;
}

// The length of the next parallel round. Longer rounds keep the threads busier, but hold more error
// counts in memory, and overshoot further when the limit on frame errors is reached. So rounds grow
// with the work done, by a quarter of it.
int64_t BatchesForEachThread(const BurstShape& shape, int64_t done_by_each) {
  constexpr int64_t kMaxHeldCounts = 1 << 14;
  int64_t counts = 0;
  for (const BurstShape::User& user : shape.users)
    counts += int64_t{user.frames} * shape.iterations;
  return std::clamp<int64_t>(std::min(done_by_each / 4, kMaxHeldCounts / counts), 1, 16);
}

// What one burst adds to some error rates.
struct BurstCounts {
  void AddTo(ErrorRates& rates) const {
    rates.bits.AddBurst(bit_errors, bits);
    rates.frames.AddBurst(frame_errors, frames);
  }

  void AddFrame(int errors, int of_bits) {
    bit_errors += errors;
    bits += of_bits;
    frame_errors += errors > 0;
    ++frames;
  }

  int64_t bit_errors = 0, bits = 0, frame_errors = 0, frames = 0;
};

class Tally {
 public:
  Tally(const BurstShape& shape, const SimulationOptions& options)
      : shape_(shape),
        options_(options),
        result_{std::vector<ErrorRates>(shape.iterations),
                std::vector<ErrorRates>(shape.users.size())} {}

  const Simulated& result() const { return result_; }

  bool HasEnoughErrors() const {
    return options_.frame_errors &&
           result_.iterations.back().frames.events() >= *options_.frame_errors;
  }

  void Add(const BatchOutcome& outcome) {
    if (HasEnoughErrors()) return;
    for (int burst = 0; burst < kBatch && !HasEnoughErrors(); ++burst) AddBurst(outcome, burst);
    AddReadings(outcome.readings);
  }

 private:
  void AddBurst(const BatchOutcome& outcome, int burst) {
    std::vector<BurstCounts> all(shape_.iterations);
    for (size_t user = 0; user < shape_.users.size(); ++user) {
      const std::vector<FrameErrors>& errors = outcome.errors[user];
      const int held = shape_.users[user].frames;
      const int bits = shape_.users[user].bits;
      const int64_t frames =
          std::min<int64_t>(held, options_.frames - result_.users[user].frames.trials());
      BurstCounts own;
      for (int frame = 0; frame < frames; ++frame) {
        own.AddFrame(errors.back()[frame][burst], bits);
        for (size_t iteration = 0; iteration < all.size(); ++iteration) {
          all[iteration].AddFrame(errors[std::min(iteration, errors.size() - 1)][frame][burst],
                                  bits);
        }
      }
      own.AddTo(result_.users[user]);
    }
    for (size_t iteration = 0; iteration < all.size(); ++iteration) {
      all[iteration].AddTo(result_.iterations[iteration]);
    }
  }

  void AddReadings(const Readings& batch) {
    Readings& mean = result_.readings;
    if (++batches_ == 1) mean = batch;
    // A running mean.
    const auto average = [&](double& value, double more) { value += (more - value) / batches_; };
    average(mean.sent_power, batch.sent_power);
    average(mean.missed_bursts, batch.missed_bursts);
    average(mean.estimate_error, batch.estimate_error);
    for (size_t user = 0; user < mean.trajectories.size(); ++user) {
      for (size_t k = 0; k < mean.trajectories[user].size(); ++k) {
        average(mean.trajectories[user][k].detector, batch.trajectories[user][k].detector);
        average(mean.trajectories[user][k].decoder, batch.trajectories[user][k].decoder);
      }
    }
  }

  const BurstShape& shape_;
  const SimulationOptions& options_;
  Simulated result_;
  double batches_ = 0;
};

}  // namespace

double BurstShape::BitsPerUse(int user) const {
  return 1.0 * users[user].frames * users[user].bits /
         users[user].channel_uses.value_or(channel_uses);
}

double BurstShape::BitsPerUse() const {
  double bits = 0;
  for (int user = 0; user < users.size(); ++user) bits += BitsPerUse(user);
  return bits;
}

double FramesWithin(const BurstShape& shape, double work) {
  return std::floor(work / shape.work) * static_cast<double>(FramesInABatch(shape));
}

double SimulationWork(const BurstShape& shape, const SimulationOptions& options) {
  return shape.work * static_cast<double>(BatchesFor(shape, options.frames));
}

absl::StatusOr<Simulated> Simulate(const Experiment& experiment, const SimulationOptions& options,
                                   const Cancellation& cancellation,
                                   absl::FunctionRef<void(const Simulated&)> on_progress) {
  const BurstShape shape = experiment.shape();
  const int64_t batches = BatchesFor(shape, options.frames);
  Tally tally(shape, options);
  for (int64_t done = 0; done < batches && !tally.HasEnoughErrors();) {
    if (done > 0) on_progress(tally.result());
    const int threads = AvailableThreads();
    const int round = static_cast<int>(
        std::min(batches - done, threads * BatchesForEachThread(shape, done / threads)));
    ASSIGN_OR_RETURN(const std::vector<BatchOutcome> outcomes,
                     ParallelMap<BatchOutcome>(round, cancellation, [&](int k) {
                       Random random = Random::ForTask(options.seed, done + k);
                       return experiment.Run(random, cancellation);
                     }));
    for (const BatchOutcome& outcome : outcomes) tally.Add(outcome);
    done += round;
  }
  return tally.result();
}

}  // namespace precoder
