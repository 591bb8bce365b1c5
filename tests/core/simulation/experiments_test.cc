#include <gmock/gmock.h>

#include "core/linalg/decompositions.h"
#include "core/runtime/pool.h"
#include "core/simulation/codes/families.h"
#include "core/simulation/codes/standard_codes.h"
#include "core/simulation/experiments/known_channel.h"
#include "core/simulation/experiments/test_bed.h"
#include "tests/support/links.h"
#include "tests/support/status.h"

namespace precoder::testing {
namespace {

double Q(double x) { return std::erfc(x / std::sqrt(2)) / 2; }

CodingOptions Coding(CodeKind family, int length, DetectorKind detector = DetectorKind::kMap) {
  return {{std::make_shared<const Code>(*Code::Create(*ChecksOf(family, length)))},
          {.detector = detector}};
}

Simulated RunOn(const PrecodedChannel& channel, const CodingOptions& coding,
                const SimulationOptions& options) {
  const auto group = [&](int) { return channel; };
  return *Simulate(*SimulateKnownChannel({1, group, channel.users.back() + 1}, coding).value(),
                   options);
}

MATCHER_P(IsAbout, expected, "") {
  const Estimate found = arg.estimate();
  *result_listener << found.low << " to " << found.high;
  return found.high < 1.2 * found.low && std::abs(found.value - expected) < found.high - found.low;
}

// The MMSE filter w passes the interferer's symbol, of either sign, beside Gaussian noise.
TEST(Interference, IsWhitenedAsNoiseButSentAsSymbols) {
  for (const Matrix& a : {Matrix{{1.5, 2}}, Matrix{{1, 2}, {Complex(1, 1), 1}}}) {
    const Matrix covariance = Matrix::Identity(a.rows(), a.rows()) + a.col(0) * a.col(0).adjoint();
    const Matrix w = (Matrix::Identity(a.rows(), a.rows()) -
                      a.col(0) * a.col(0).adjoint() / (1 + a.col(0).squaredNorm())) *
                     a.col(1);
    ASSERT_TRUE((covariance * w).isApprox(a.col(1)));
    const Matrix gains = w.adjoint() * a;
    const double deviation = w.norm() / std::sqrt(2);
    const double expected = (Q((gains(1) + gains(0)).real() / deviation) +
                             Q((gains(1) - gains(0)).real() / deviation)) /
                            2;
    const Simulated counts =
        RunOn({a, {Bpsk(), Bpsk()}, {PrecodedChannel::kInterference, 0}},
              Coding(CodeKind::kUncoded, 120, DetectorKind::kMmse), {.frames = 3000});
    EXPECT_THAT(counts.users[0].bits, IsAbout(expected));
  }
}

// With many interferers of QPSK, each stream's error rate is nearly that of its MMSE SINR.
TEST(Interference, LeavesEachStreamItsMmseSinr) {
  Random random(4);
  Matrix a = random.Gaussian(10, 32);
  a.rightCols(8) *= 3;
  std::vector<int> users(24, PrecodedChannel::kInterference);
  users.resize(32, 0);
  const RealVector errors = RegularizedInverse(a).rowwise().squaredNorm();
  double expected = 0;
  for (const double error : errors.tail(8)) expected += Q(std::sqrt(1 / error - 1)) / 8;
  CodingOptions coding = Coding(CodeKind::kUncoded, 160, DetectorKind::kMmse);
  coding.options.turbo_iterations = 1;
  const Simulated counts = RunOn({a, Alphabet(32, Qpsk()), users}, coding, {.frames = 1000});
  EXPECT_NEAR(counts.users[0].bits.estimate().value, expected, 0.04 * expected);
}

// At 7 dB, QPSK carries 1.9 bits and 64QAM 2.3.
TEST(KnownChannel, GivesEachUserItsOwnCode) {
  CodingOptions coding;
  for (const Mcs& mcs : {Mcs{2, 0.75}, Mcs{6, 0.5}}) {
    coding.codes.push_back(
        std::make_shared<const Code>(*Code::Create(*CodeOfMcs(CodeStandard::kNr, mcs, 600))));
  }
  PrecodedChannel channel{std::sqrt(5) * Matrix::Identity(2, 2), {Qpsk(), Qam(64)}, {0, 1}};
  const Simulated counts = RunOn(channel, coding, {.frames = 16});
  EXPECT_EQ(counts.users[0].frames.events(), 0);
  EXPECT_EQ(counts.users[1].frames.events(), 16);
  channel.alphabet[1] = Qam(16);
  EXPECT_THAT(SimulateKnownChannel({1, [&](int) { return channel; }, 2}, coding).status(),
              IsBadInput("user 1 has a stream of 16qam, but its code is for 64qam"));
}

TEST(Uncoded, MatchesTheClosedFormsWithEveryDetector) {
  for (const DetectorKind detector :
       {DetectorKind::kMap, DetectorKind::kMmse, DetectorKind::kSphere}) {
    const auto run = [&](const Constellation& constellation, double snr) {
      return RunOn({Matrix{{std::polar(std::sqrt(snr), 1.0)}}, {constellation}, {0}},
                   Coding(CodeKind::kUncoded, 120, detector), {.frames = 3000})
          .users[0];
    };
    const ErrorRates bpsk = run(Bpsk(), 3);
    EXPECT_THAT(bpsk.bits, IsAbout(Q(std::sqrt(6))));
    EXPECT_THAT(bpsk.frames, IsAbout(1 - std::pow(1 - Q(std::sqrt(6)), 120)));
    EXPECT_THAT(run(Qpsk(), 4).bits, IsAbout(Q(2)));
    EXPECT_THAT(run(Qam(16), 20).bits, IsAbout((3 * Q(2) + 2 * Q(6) - Q(10)) / 4));
    EXPECT_THAT(run(Psk(8), 20).bits,
                IsAbout(2 * Q(std::sqrt(40) * std::sin(std::numbers::pi / 8)) / 3));
  }
}

TEST(Uncoded, EachUserHasItsOwnRateAndASilentStreamIsGuessed) {
  const Matrix a{{1, 0, 0}, {1, 0, 0}, {0, 2, 0}};
  const Simulated result = RunOn({a, {Bpsk(), Qpsk(), Bpsk()}, {0, 1, 2}},
                                 Coding(CodeKind::kUncoded, 100), {.frames = 1001});
  EXPECT_THAT(result.users[0].bits, IsAbout(Q(2)));
  EXPECT_THAT(result.users[1].bits, IsAbout(Q(2)));
  EXPECT_THAT(result.users[2].bits, IsAbout(0.5));
  for (const ErrorRates& user : result.users) EXPECT_EQ(user.frames.trials(), 1001);
}

// AFF3CT publishes 0.012 and 0.017, for two schedules.
TEST(Coded, MeetsThePublishedPointOfTheWimaxCode) {
  CodingOptions coding = Coding(CodeKind::kWimax12, 576);
  coding.options.decoder_iterations = 100;
  const Simulated result =
      RunOn({Matrix{{std::sqrt(std::pow(10, 0.2) / 2)}}, {Bpsk()}, {0}}, coding, {.frames = 20000});
  EXPECT_NEAR(result.users[0].frames.estimate().value, 0.014, 0.004);
}

TEST(Simulate, StopsAtTheErrorsAlikeOnAnyNumberOfThreads) {
  const PrecodedChannel channel{Matrix{{1, 0.9}, {0.3, Complex(0, 1)}}, {Qpsk(), Qpsk()}, {0, 0}};
  std::vector<Simulated> results;
  for (const int threads : {1, 3}) {
    Pool(threads).Run([&] {
      results.push_back(RunOn(channel, Coding(CodeKind::kWimax12, 240),
                              {.frames = 1000000, .frame_errors = 77, .seed = 9}));
    });
  }
  EXPECT_EQ(results[0].users[0].frames.events(), 77);
  EXPECT_EQ(results[0].users[0].bits.events(), results[1].users[0].bits.events());
  EXPECT_EQ(results[0].users[0].bits.trials(), results[1].users[0].bits.trials());
  EXPECT_GT(results[0].iterations[0].frames.events(), 77);
}

TEST(Proportion, IsClopperAndPearsonsForSingleTrials) {
  Proportion none, some;
  for (int k = 0; k < 100; ++k) {
    none.AddBurst(0, 1);
    some.AddBurst(k < 10, 1);
  }
  EXPECT_EQ(none.estimate().low, 0);
  EXPECT_NEAR(none.estimate().high, 1 - std::pow(0.025, 0.01), 1e-12);
  EXPECT_NEAR(some.estimate().low, 0.04900, 1e-5);
  EXPECT_NEAR(some.estimate().high, 0.17622, 1e-5);
}

TEST(Proportion, CoversTheTruthWhenErrorsCluster) {
  Random random(6);
  int covered = 0;
  for (int round = 0; round < 400; ++round) {
    Proportion bits;
    for (int frame = 0; frame < 300; ++frame)
      bits.AddBurst(random.Uniform() < 0.05 ? 1 + random.Bits() % 99 : 0, 1000);
    covered += bits.estimate().low < 0.0025 && 0.0025 < bits.estimate().high;
  }
  EXPECT_NEAR(covered, 385, 12);
}

MatrixStack Taps(int count) {
  Random random(7);
  MatrixStack taps(count, 2, 2);
  for (int tap = 0; tap < count; ++tap)
    taps[tap] = random.Gaussian(2, 2) * std::pow(0.8, std::abs(tap - 5));
  return taps;
}

TEST(Baseband, FindsTheFrameAndRecoversItsSymbolsAtAnyDelay) {
  Random random(8);
  BasebandModem modem;
  const MultipathChannel channel = *MultipathChannel::Create(Taps(40), SnrDb{90});
  const Baseband::Symbols sent = {random.Gaussian(2048, 2), random.Gaussian(2048, 2)};
  for (const int delay : {0, 101, Baseband::kMaxDelay - 1}) {
    const Reception reception =
        modem.Receive(channel.Propagate(modem.Frame(sent), delay, random), 40);
    EXPECT_EQ(reception.first_tap, delay);
    double error = 0;
    for (int k = 0; k < 2048; ++k) {
      error += (reception.symbols[1].row(k).transpose() -
                reception.channel[k] * sent[1].row(k).transpose())
                   .squaredNorm() /
               4096;
    }
    // The noise, and the estimate's 40 / 512 of it for each antenna.
    EXPECT_NEAR(error, 1 + 80.0 / 512, 0.08);
    EXPECT_NEAR(reception.noise_variance, 1 + 80.0 / 512, 0.15);
  }
}

TEST(TestBed, EstimatesAsLeastSquaresShouldAndLosesTheFrameInNoise) {
  const auto run = [](double snr_db) {
    const MultipathChannel channel = *MultipathChannel::Create(Taps(12), SnrDb{snr_db});
    const Band sounded =
        *Band::Create({.channel = Sound(channel, 20, 0), .modulations = {Qpsk()}, .group_size = 2});
    const auto experiment =
        SimulateTestBed(channel, 20, sounded, std::nullopt, Coding(CodeKind::kWimax34a, 2040))
            .value();
    EXPECT_DOUBLE_EQ(experiment->shape().BitsPerUse(), 4 * 1530.0 / 2048);
    return *Simulate(*experiment, {.frames = 64});
  };
  const Simulated clear = run(15);
  EXPECT_EQ(clear.iterations.back().bits.events(), 0);
  EXPECT_EQ(clear.readings.missed_bursts, 0);
  // Each of 4 paths has 20 taps with 1 / 512 of the noise, and the channel's energy is 2 SNR.
  EXPECT_NEAR(clear.readings.estimate_error / (80.0 / 512 / (2 * std::pow(10, 1.5))), 1, 0.1);
  EXPECT_GT(run(-35).readings.missed_bursts, 0.5);
}

}  // namespace
}  // namespace precoder::testing
