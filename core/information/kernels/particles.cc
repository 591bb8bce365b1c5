#include "core/information/kernels/particles.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <vector>

#include "core/linalg/decompositions.h"
#include "core/linalg/random.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/information/kernels/particles.cc"
#include <hwy/foreach_target.h>  // Must come before the other Highway headers.

#include "core/linalg/simd-inl.h"

HWY_BEFORE_NAMESPACE();
namespace precoder::HWY_NAMESPACE {
namespace {

using Single = std::complex<float>;
constexpr int kWidth = kLanes<float>;

// The least resampling threshold, as a fraction of a level's weight. It saves particles where a few
// branches hold nearly all of that.
constexpr float kNegligible = 1e-5f;
// A step with this many branches outweighs a look at the clock.
constexpr int kLongStep = 4096;

// Hypotheses, decided from the last stream down. Particle 0 is always the sent vector.
struct ParticleSet {
  ParticleSet(int capacity, int streams) : weights(capacity), points(capacity * streams) {}

  int size = 0;
  std::vector<float> weights;   // Times exp(log_scale).
  std::vector<int16_t> points;  // [particle][stream]
  double log_scale = 0;
};

// One level of the tree: the I or Q half of a QAM stream, or the whole of any other.
struct Step {
  int stream;
  int choices;
  int stride;  // A choice adds this times its number to the stream's point.
  bool real;
  bool imaginary;
};

// The tree is that of the MMSE-regularised QR decomposition, so that a partial weight treats the
// undecided streams as Gaussian interference. Regularising adds |x_k|^2 to each hypothesis's
// squared distance, and that is taken off again as its points are chosen, so the final weights are
// exact:
//
//   w_k = exp(|z|^2 - |z + S d_k|^2 + |x_k|^2 - |x|^2),   S^H S = I + R^H R,  S^H z = R^H n - x.
class ParticleFilter {
 public:
  ParticleFilter(const PosteriorModel& model, int particles, uint64_t seed)
      : streams_(static_cast<int>(model.alphabet.size())),
        particles_(particles),
        capacity_((particles + 2 + kWidth) / kWidth * kWidth),
        random_(seed),
        sent_(streams_),
        spare_(capacity_, streams_),
        errors_(2 * capacity_) {
    const Matrix triangle = RegularizedTriangle(model.triangle);
    const double to_exponent = std::sqrt(std::numbers::log2e);
    triangle_ = (to_exponent * triangle).cast<Single>();
    from_sent_ = -to_exponent * InvertTriangle(triangle).adjoint();
    from_noise_ = -from_sent_ * model.triangle.adjoint();
    int widest = 0;
    for (int stream = streams_ - 1; stream >= 0; --stream) {
      const Constellation& constellation = model.alphabet[stream];
      points_.insert(points_.begin(), KernelPoints(constellation));
      std::vector<int> labelled(constellation.size() * 2);
      for (int k = 0; k < constellation.size(); ++k) labelled[constellation.label(k)] = k;
      point_of_label_.insert(point_of_label_.begin(), std::move(labelled));
      if (const int side = constellation.side(); side > 0) {
        steps_.push_back({stream, side, side, true, false});
        steps_.push_back({stream, side, 1, false, true});
      } else {
        steps_.push_back({stream, constellation.size(), 1, true, true});
      }
      widest = std::max(widest, steps_.back().choices);
    }
    branches_.resize(widest * capacity_);
  }

  ParticleSet NewSet() const { return {capacity_, streams_}; }
  int sent(int stream) const { return sent_[stream]; }
  Single Difference(int stream, int point) const {
    return points_[stream][sent_[stream]] - points_[stream][point];
  }

  void Receive(const StreamDraws* draws, int lane) {
    Eigen::VectorXcd sent(streams_);
    Eigen::VectorXcd noise(streams_);
    for (int i = 0; i < streams_; ++i) {
      sent_[i] = point_of_label_[i][draws[i].sent_label[lane]];
      sent[i] = points_[i][sent_[i]];
      noise[i] = {draws[i].noise_re[lane], draws[i].noise_im[lane]};
    }
    start_ = (from_sent_.lazyProduct(sent) + from_noise_.lazyProduct(noise)).cast<Single>();
  }

  // False if it was cancelled.
  bool Run(ParticleSet& set, const Cancellation& cancellation) {
    set.size = 1;
    set.weights[0] = 1;
    set.log_scale = 0;
    std::fill_n(set.points.begin(), streams_, 0);
    for (const Step& step : steps_) {
      if (step.choices * particles_ >= kLongStep && cancellation.cancelled()) return false;
      Resample(step, Weigh(step, set), set, spare_);
      std::swap(set, spare_);
    }
    return true;
  }

 private:
  static int Padded(const ParticleSet& set) { return (set.size + kWidth - 1) / kWidth * kWidth; }
  static Single Part(const Step& step, Single z) {
    return {step.real ? z.real() : 0, step.imaginary ? z.imag() : 0};
  }

  // Fills branches_, laid out [choice][particle], and returns their sum.
  float Weigh(const Step& step, ParticleSet& set) {
    const int row = step.stream;
    const int padded = Padded(set);
    for (int particle = 0; particle < set.size; ++particle) {
      Single error = start_[row];
      for (int j = row + 1; j < streams_; ++j) {
        error += triangle_(row, j) * Difference(j, set.points[particle * streams_ + j]);
      }
      errors_[particle] = Part(step, error).real();
      errors_[capacity_ + particle] = Part(step, error).imag();
    }
    std::fill(&set.weights[set.size], set.weights.data() + padded, 0.0f);

    const Single sent = Part(step, points_[row][sent_[row]]);
    const float own = std::norm(Part(step, start_[row]));
    Vec<float> total = Zeros<float>();
    for (int choice = 0; choice < step.choices; ++choice) {
      const Single point = Part(step, points_[row][choice * step.stride]);
      const auto shift = ComplexVec<float>::Of(triangle_(row, row).real() * (sent - point));
      const Vec<float> metric =
          Splat(own + std::numbers::log2e_v<float> * (std::norm(point) - std::norm(sent)));
      for (int first = 0; first < padded; first += kWidth) {
        const ComplexVec<float> error{Load(&errors_[first]), Load(&errors_[capacity_ + first])};
        // The cap keeps a float finite, and matters only for a custom point far outside all others.
        const Vec<float> exponent =
            hn::Min((error + shift).SubtractNormFrom(metric), Splat(100.0f));
        const Vec<float> weight = Load(&set.weights[first]) * Exp2<float>(exponent);
        Store(weight, &branches_[choice * padded + first]);
        total += weight;
      }
    }
    return static_cast<float>(LaneSum<float>(total));
  }

  // The weight from which a branch is kept for certain, so that at most `particles_` are kept. Two
  // steps of the fixed-point iteration are enough: any threshold leaves the sum unbiased.
  float Threshold(int branches, float total) const {
    float threshold = total / particles_;
    for (int pass = 0; pass < 2; ++pass) {
      Vec<float> light = Zeros<float>();
      int heavy = 0;
      for (int first = 0; first < branches; first += kWidth) {
        const Vec<float> weight = Load(&branches_[first]);
        const auto is_heavy = weight > Splat(threshold);
        heavy += static_cast<int>(hn::CountTrue(Tag<float>(), is_heavy));
        light += hn::IfThenZeroElse(is_heavy, weight);
      }
      if (heavy == 0 || heavy >= particles_) break;
      threshold = static_cast<float>(LaneSum<float>(light)) / (particles_ - heavy);
    }
    return std::max(threshold, kNegligible * total);
  }

  void Resample(const Step& step, float total, const ParticleSet& from, ParticleSet& to) {
    const int padded = Padded(from);
    to.size = 0;
    to.log_scale = from.log_scale + std::log(total);
    const auto keep = [&](int choice, int parent, float weight) {
      int16_t* points = &to.points[to.size * streams_];
      std::copy_n(&from.points[parent * streams_], streams_, points);
      points[step.stream] += choice * step.stride;
      to.weights[to.size++] = weight / total;
    };
    const int sent_choice = sent_[step.stream] / step.stride % step.choices;
    // The sent vector always survives, with a weight that cannot underflow to 0.
    keep(sent_choice, 0,
         std::max(std::exchange(branches_[sent_choice * padded], 0), 1e-30f * total));

    // Systematic resampling: a branch is kept each time the cumulative weight passes the threshold.
    const float threshold = Threshold(step.choices * padded, total);
    auto cumulative = static_cast<float>(random_.Uniform()) * threshold;
    for (int choice = 0; choice < step.choices; ++choice) {
      const float* weights = &branches_[choice * padded];
      for (int parent = 0; parent < from.size; ++parent) {
        cumulative += std::min(weights[parent], threshold);
        if (cumulative < threshold || to.size > particles_ + 1) continue;
        cumulative -= threshold;
        keep(choice, parent, std::max(weights[parent], threshold));
      }
    }
  }

  const int streams_;
  const int particles_;
  const int capacity_;
  Random random_;
  Eigen::MatrixXcf triangle_;  // S, scaled to exponents of 2.
  Matrix from_sent_;
  Matrix from_noise_;
  std::vector<std::vector<Single>> points_;
  std::vector<std::vector<int>> point_of_label_;
  std::vector<Step> steps_;

  std::vector<int> sent_;
  Eigen::VectorXcf start_;  // z
  ParticleSet spare_;
  std::vector<float> errors_;  // [real, imaginary][particle]
  std::vector<float> branches_;
};

// The sum of all weights, and then for a bitwise receiver that of those sharing each sent bit.
void AddUp(const PosteriorModel& model, const ParticleFilter& filter, const ParticleSet& set,
           std::vector<double>& sums) {
  const int streams = static_cast<int>(model.alphabet.size());
  const double scale = std::exp(set.log_scale);
  std::fill(sums.begin(), sums.end(), 0.0);
  for (int particle = 0; particle < set.size; ++particle) {
    const double weight = scale * set.weights[particle];
    double* sum = sums.data();
    *sum += weight;
    for (int stream = 0; model.bitwise && stream < streams; ++stream) {
      const Constellation& constellation = model.alphabet[stream];
      const int wrong = constellation.label(set.points[particle * streams + stream]) ^
                        constellation.label(filter.sent(stream));
      for (int bit = 1; bit < constellation.size(); bit *= 2) *++sum += (wrong & bit) ? 0 : weight;
    }
  }
}

double Loss(const std::vector<double>& sums) {
  if (sums.size() == 1) return std::log(sums[0]);
  double loss = 0;
  for (size_t bit = 1; bit < sums.size(); ++bit) loss += std::log(sums[0] / sums[bit]);
  return loss;
}

// Taking one factor of <d> <d>^H from each independent run keeps their variance from biasing it.
void AddMoments(const ParticleFilter& filter, const std::array<ParticleSet, 2>& sets,
                PosteriorMoments& moments) {
  const int streams = static_cast<int>(moments.second.rows());
  std::array<Eigen::VectorXcd, 2> means;
  Eigen::VectorXcd d(streams);
  for (int run = 0; run < 2; ++run) {
    const ParticleSet& set = sets[run];
    const double total = Eigen::VectorXf::Map(set.weights.data(), set.size).sum();
    means[run].setZero(streams);
    for (int particle = 0; particle < set.size; ++particle) {
      for (int i = 0; i < streams; ++i)
        d[i] = filter.Difference(i, set.points[particle * streams + i]);
      const double weight = set.weights[particle] / total;
      means[run] += weight * d;
      moments.second += (weight / 2 * d).lazyProduct(d.adjoint());
    }
  }
  moments.mean_by_mean +=
      0.5 * (means[0].lazyProduct(means[1].adjoint()) + means[1].lazyProduct(means[0].adjoint()));
}

double FilterAll(const PosteriorModel& model, int particles, uint64_t seed,
                 std::span<const StreamDraws> draws, std::span<float> losses,
                 PosteriorMoments* moments, const Cancellation& cancellation) {
  const int streams = static_cast<int>(model.alphabet.size());
  if (moments != nullptr) moments->second = moments->mean_by_mean = Matrix::Zero(streams, streams);
  ParticleFilter filter(model, particles, seed);
  std::array<ParticleSet, 2> sets = {filter.NewSet(), filter.NewSet()};
  std::vector<double> first(1 + (model.bitwise ? std::lround(TotalBits(model.alphabet)) : 0));
  std::vector<double> second = first;
  double corrections = 0;
  for (size_t sample = 0; sample < losses.size(); ++sample) {
    filter.Receive(&draws[sample / kReplicates * streams], static_cast<int>(sample % kReplicates));
    if (!filter.Run(sets[0], cancellation) || !filter.Run(sets[1], cancellation)) break;
    AddUp(model, filter, sets[0], first);
    AddUp(model, filter, sets[1], second);
    // The jackknife: the bias is about inversely proportional to the particles, so pooling both
    // runs halves it, and 2 pooled - separate cancels it.
    const double separate = (Loss(first) + Loss(second)) / 2;
    for (size_t i = 0; i < first.size(); ++i) first[i] = (first[i] + second[i]) / 2;
    const double pooled = Loss(first);
    losses[sample] = static_cast<float>(2 * pooled - separate);
    corrections += pooled - separate;
    if (moments != nullptr) AddMoments(filter, sets, *moments);
  }
  return corrections;
}

}  // namespace
}  // namespace precoder::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace precoder {

HWY_EXPORT(FilterAll);

double ScoreWithParticles(const PosteriorModel& model, int particles, uint64_t seed,
                          std::span<const StreamDraws> draws, std::span<float> losses,
                          PosteriorMoments* moments, const Cancellation& cancellation) {
  return HWY_DYNAMIC_DISPATCH(FilterAll)(model, particles, seed, draws, losses, moments,
                                         cancellation);
}

}  // namespace precoder
#endif
