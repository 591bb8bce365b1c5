#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <cmath>

#include "tests/support/cli.h"
#include "tests/support/requests.h"

namespace precoder::testing {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;

TEST_F(Cli, AdaptsComparesAndSimulatesOverASweep) {
  Run("channel --model eva --rx 2 --tx 4 --subcarriers 24 --out h.npy");
  const nlohmann::json report = Json(
      "adapt h.npy --snr-db 5,20 --subband-size 12 --mcs-table nr-64qam --block-bits 500 --compare "
      "--simulate 32 --plot t.svg --out g.npz");
  const nlohmann::json& high = report["sweep"][1];
  EXPECT_GT(high["efficiency"], report["sweep"][0]["efficiency"]);
  EXPECT_EQ(high["shape"][2], high["streams"]);
  std::vector<std::string> rivals;
  for (const nlohmann::json& rival : high["comparison"]) {
    rivals.push_back(rival["method"]);
    EXPECT_LE(rival["throughput"].get<double>(), 1.01 * high["throughput"].get<double>());
    EXPECT_GT(rival["simulated_throughput"].get<double>(), 0.7 * rival["throughput"].get<double>());
  }
  EXPECT_THAT(rivals, ElementsAre("diagonalize", "codebook", "none"));
  EXPECT_THAT(ReadText("t.svg"), HasSubstr("Simulated throughput"));
}

TEST_F(Cli, AdaptSaysWhenNothingMeetsTheTargetAndAveragesACapture) {
  EXPECT_THAT(Run("adapt h1.npy --snr-db -30 --mcs-table wifi"),
              HasSubstr("no MCS meets the target"));
  EXPECT_THAT(Run("adapt h1.npy --snr-db 9 --mcs-table wifi --modulation qpsk", 2),
              HasSubstr("--modulation"));
  Run("channel --rx 2 --tx 3 --subcarriers 4 --snapshots 2 --doppler-hz 300 --out c.npy");
  const nlohmann::json report =
      Json("adapt c.npy --axes snapshot,subcarrier,rx,tx --noise 0.1 --mcs-table wifi --compare");
  const auto& each = report["snapshots"];
  EXPECT_NEAR(report["throughput"],
              (each[0]["throughput"].get<double>() + each[1]["throughput"].get<double>()) / 2,
              1e-9);
  EXPECT_THAT(each[0]["comparison"][1]["refusal"], HasSubstr("3"));
}

// The second mode has no gain, so a radio sends a larger constellation on the first.
TEST_F(Cli, CompareHasTheRadioThatPicksItsRankAndModulation) {
  Save("flat.npy", {2, 2}, {1, 0, 0, 0});
  const nlohmann::json svd =
      Json("design flat.npy --modulation qpsk --noise 0.2 --compare")["adaptive_svd"];
  EXPECT_EQ(svd["streams"], 1);
  EXPECT_THAT(svd["rate"].get<double>(),
              ::testing::AllOf(::testing::Gt(3.2), ::testing::Lt(std::log2(11))));
}

TEST_F(Cli, AUserKeepsItsColumnsWhenASnapshotLacksAnAntenna) {
  v1::ComplexArray capture = RandomArray({2, 2, 2, 4}, 1);
  for (int part = 0; part < 8; ++part) capture.set_values(40 + part, 0);
  const auto entries = client::Entries(capture);
  Save("c.npy", {2, 2, 2, 4}, {entries.begin(), entries.end()});
  const std::string users = " c.npy --axes snapshot,user,rx,tx --noise 0.1";
  const double designed = Json("mu-mimo design" + users + " --out g.npy")["rate"];
  EXPECT_NEAR(Json("mu-mimo mi" + users + " --precoder g.npy")["rate"], designed, 1e-3);
}

TEST_F(Cli, ADownlinkTakesAFileForEachUserAndScoresItsOwnDesign) {
  Save("a.npy", {2, 3}, {1, 0, 0, 0, 1, 0});
  Save("b.npy", {1, 3}, {0, 0, 2});
  // Three orthogonal streams at an SNR of 1, 1 and 2, with Gaussian symbols.
  const std::string users = " a.npy b.npy --noise 1,2";
  const nlohmann::json design =
      Json("mu-mimo design" + users + " --method zf --out g.npy --compare");
  EXPECT_NEAR(design["rates"][0], 2, 1e-9);
  EXPECT_NEAR(design["rates"][1], std::log2(3), 1e-9);
  EXPECT_GT(design["comparison"].back()["rate"], design["rate"]);
  EXPECT_NEAR(Json("mu-mimo mi" + users + " --precoder g.npy")["rate"], design["rate"], 1e-9);
  EXPECT_EQ(Json("mu-mimo region" + users + " --points 3 --plot r.svg")["points"].size(), 3);
  EXPECT_THAT(ReadText("r.svg"), HasSubstr("dirty paper"));
  const nlohmann::json mcs =
      Json("mu-mimo adapt" + users + " --mcs-table nr-64qam --out g.npy")["mcs"];
  const nlohmann::json sent = Json(absl::StrCat(
      "simulate mu-mimo", users, " --precoder g.npy --frames 32 --mcs-table nr-64qam --mcs ",
      mcs[0].dump(), ",", mcs[1].dump()));
  EXPECT_LT(sent["users"][1]["fer"], 0.3);
  EXPECT_THAT(Run("mu-mimo design a.npy h1.npy --noise 1", 2),
              HasSubstr("user 1 has 2 transmit antennas"));
  EXPECT_THAT(Run("mu-mimo design b.npy b.npy --noise 1 --compare"),
              HasSubstr("zf cannot serve user 1"));
}

}  // namespace
}  // namespace precoder::testing
