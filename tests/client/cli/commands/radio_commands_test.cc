// Subbands, antenna limits, codebooks and old estimates, through the command line.

#include <gtest/gtest.h>

#include <cmath>
#include <numbers>

#include "client/cli/files/input_file.h"
#include "tests/support/cli.h"
#include "tests/support/status.h"

namespace precoder::testing {
namespace {

using ::testing::AllOf;
using ::testing::ElementsAre;
using ::testing::HasSubstr;

class Radio : public Cli {
 protected:
  void SetUp() override {
    Cli::SetUp();
    Run("channel --model tdl-c --subcarrier-spacing-hz 30000 --rx 4 --tx 4 --subcarriers 100 --out "
        "h.npy");
  }

  const std::string link = " h.npy --modulation 16qam --snr-db 14 --subband-size 48";
  const std::string design = "design" + link + " --receiver mmse";
};

TEST_F(Radio, ASubbandsPrecodersAreMeasuredAsDesigned) {
  const nlohmann::json report = Json(design + " --unused 0 --out g.npz --plot band.svg");
  EXPECT_EQ(report["groups"][2], nlohmann::json({97, 98, 99}));
  const nlohmann::json measured = Json("mi" + link + " --unused 0 --metric mmse --precoder g.npz");
  EXPECT_EQ(measured["groups"], report["groups"]);
  for (int k = 0; k < 3; ++k)
    EXPECT_NEAR(measured["group_rates"][k], report["group_rates"][k], 1e-3);
  EXPECT_THAT(Run("mi h.npy --modulation 16qam --noise 1 --precoder g.npz", 2),
              HasSubstr("give --subband-size too"));
  EXPECT_THAT(Run(design + " --group-size 2", 2),
              HasSubstr("--subband-size cannot go with --group-size"));
}

TEST_F(Radio, ACodebookNeedsItsRankWhereTheDefaultCouldNotBeReceived) {
  Run("channel --rx 2 --tx 4 --out wide.npy");
  EXPECT_THAT(Run("design wide.npy --modulation qpsk --noise 1 --codebook nr-type1", 2),
              HasSubstr("give --streams, up to the 2 receive antennas"));
}

TEST_F(Radio, TheSummaryCountsEachSubbandsStreams) {
  EXPECT_THAT(Run("design h.npy --modulation 16qam --snr-db -25 --subband-size 48 --receiver mmse"),
              HasSubstr("3 of 12 are on"));
}

TEST_F(Radio, DelayedPrecodersMustBeForTheSameSubcarriers) {
  Run("channel --subcarriers 6 --snapshots 3 --doppler-hz 9 --out c.npy");
  const std::string capture = " c.npy --axes snapshot,subcarrier,rx,tx --noise 1 --modulation qpsk";
  Run("design --receiver mmse --subband-size 3 --out g.npz" + capture);
  const std::string measure = "mi --metric mmse --delay 0,1 --precoder g.npz" + capture;
  const nlohmann::json curves = Json(measure + " --subband-size 3 --method auto")["curves"];
  EXPECT_EQ(curves[0]["rates"], curves[1]["rates"]);
  EXPECT_THAT(Run(measure + " --subband-size 4", 2), HasSubstr("as for its design"));
}

TEST_F(Radio, RoundingKeepsEachAntennasLimit) {
  const std::string limited = design + " --antenna-power 0.5,3,0.25,3";
  EXPECT_THAT(Run(limited), HasSubstr("at their limits: 0,2;"));
  EXPECT_EQ(Json(limited + " --word-bits 4 --out g.npy")["antennas_at_limit"],
            nlohmann::json({0, 2}));
  const v1::ComplexArray rounded = cli::LoadArray("g.npy").value();
  for (int subband = 0; subband < 3; ++subband) {
    for (const auto& [antenna, limit] : {std::pair(0, 0.5), {2, 0.25}}) {
      double power = 0;
      for (const auto entry : client::Entries(rounded).subspan(16 * subband + 4 * antenna, 4))
        power += std::norm(entry);
      EXPECT_LE(power, limit * (1 + 1e-12));
    }
  }
  EXPECT_THAT(Run("mi" + link + " --precoder g.npy --antenna-power 0.1", 2),
              HasSubstr("on antenna 0"));
}

TEST_F(Radio, ACodebookGivesItsIndicesAndItsLoss) {
  const nlohmann::json report =
      Json(design + " --streams 2 --codebook nr-type1 --restriction 0x04 --compare");
  EXPECT_EQ(report["pmi"]["i11"], 2);
  EXPECT_EQ(report["pmi"]["i2"].size(), 3);
  EXPECT_NEAR(report["codebook_loss"],
              Json(design + " --streams 2")["rate"].get<double>() - report["rate"].get<double>(),
              1e-9);
  EXPECT_LT(Json(design + " --streams 1 --codebook nr-uplink --coherence none")["tpmi"], 4);

  // A free design's own precoders are the best codebook for it.
  const nlohmann::json free = Json(design + " --streams 2 --out g.npy");
  const nlohmann::json own = Json(design + " --codebook g.npy --compare --out own.npz");
  EXPECT_EQ(own["codewords"], nlohmann::json({0, 1, 2}));
  EXPECT_NEAR(own["rate"], free["rate"], 1e-3);
  EXPECT_NEAR(own["codebook_loss"], 0, 1e-3);
  EXPECT_THAT(cli::LoadArray("own.npz:indices")->values(), ElementsAre(0, 0, 1, 0, 2, 0));
  EXPECT_THAT(Run(design + " --codebook nr-type1 --panel 2,2", 2), HasSubstr("--panel is 2,2"));
  EXPECT_THAT(Run(design + " --codebook type1", 2), HasSubstr("nr-type1, nr-uplink, or a file"));
  EXPECT_THAT(Run(design + " --panel 2,1", 2), HasSubstr("go with --codebook"));
}

TEST_F(Cli, ASubbandsDesignLowersTheCodedErrorRate) {
  Run("channel --model tdl-c --subcarrier-spacing-hz 30000 --rx 4 --tx 4 --subcarriers 576 --out "
      "h.npy");
  const nlohmann::json curves = Json(
      "simulate link h.npy --modulation 64qam --snr-db 20.5 --subband-size 48 --receiver mmse "
      "--same-rank "
      "--detector mmse --turbo-iterations 1 --code wimax-3/4a --frames 480 --method "
      "auto,diagonalize")["sweep"];
  EXPECT_LT(curves[0]["fer"], 0.1);
  EXPECT_GT(curves[1]["fer"], 0.4);
}

TEST_F(Cli, TheStreamsCanShowThatAFewWideSubcarriersAreNotTransposed) {
  Run("channel --rx 4 --tx 32 --subcarriers 2 --out h.npy");
  EXPECT_THAT(Run("mi h.npy --metric gaussian --noise 1 --streams 2", 2), HasSubstr("transposed"));
  EXPECT_THAT(Run("mi h.npy --metric gaussian --noise 1 --streams 3"), HasSubstr("4 rx x 32 tx"));
}

TEST_F(Cli, SnapshotsAreCorrelatedAsInClarkesModel) {
  Run("channel --rx 8 --tx 8 --subcarriers 256 --snapshots 9 --doppler-hz 50 --interval-ms 2 --out "
      "h.npy");
  const v1::ComplexArray capture = cli::LoadArray("h.npy").value();
  ASSERT_THAT(capture.shape(), ElementsAre(9, 256, 8, 8));
  const auto entries = client::Entries(capture);
  constexpr size_t kEach = size_t{256} * 64;
  for (size_t delay = 0; delay < 9; ++delay) {
    std::complex<double> sum = 0;
    for (size_t k = 0; k < kEach; ++k) sum += entries[delay * kEach + k] * std::conj(entries[k]);
    EXPECT_LT(
        std::abs(sum / (1.0 * kEach) - std::cyl_bessel_j(0, 2 * std::numbers::pi * 0.1 * delay)),
        0.03);
  }
}

TEST_F(Cli, AnOldEstimateIsScoredOnLaterSnapshots) {
  // One antenna's channel turns by a quarter at each snapshot. A beam's gain is then 4, 2 and 0.
  Save("h.npy", {4, 1, 1, 2}, {1, 1, 1, {0, 1}, 1, -1, 1, {0, -1}});
  const std::string link =
      " h.npy --axes snapshot,subcarrier,rx,tx --streams 1 --noise 1 --modulation qpsk --delay 0-2";
  const nlohmann::json report =
      Json("mi" + link + " --metric gaussian --method diagonalize,none --plot delay.svg");
  EXPECT_EQ(report["designs"], 2);
  for (int delay = 0; delay < 3; ++delay) {
    EXPECT_NEAR(report["curves"][0]["rates"][delay], std::log2(5 - 2 * delay), 1e-12);
    EXPECT_NEAR(report["curves"][1]["rates"][delay], std::log2(3), 1e-12);
  }
  EXPECT_THAT(ReadText("delay.svg"),
              AllOf(HasSubstr("Delay (snapshots)"), HasSubstr("diagonalize")));
  const nlohmann::json curves =
      Json("simulate link" + link + " --codebook nr-type1 --frames 16")["sweep"];
  EXPECT_EQ(curves[0]["fer"], 0);
  EXPECT_EQ(curves[2]["fer"], 1);
  EXPECT_THAT(
      Run("mi h.npy --axes snapshot,subcarrier,rx,tx --modulation qpsk --noise 1 --delay 4", 2),
      HasSubstr("has 4 snapshots to use"));
}

}  // namespace
}  // namespace precoder::testing
