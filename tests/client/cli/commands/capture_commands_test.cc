// Captures, exports, pictures and raw calls, through the command line.

#include <gtest/gtest.h>

#include <cmath>

#include "client/cli/files/input_file.h"
#include "tests/support/cli.h"
#include "tests/support/status.h"

namespace precoder::testing {
namespace {

using ::testing::AllOf;
using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::StartsWith;

const std::string kLink = " --modulation qpsk --noise 1";

TEST_F(Cli, LeavesOutNanSubcarriersAndSaysSo) {
  Save("h.npy", {4, 1, 1}, {NAN, 1, 1, 1e9});
  const nlohmann::json report = Json("design h.npy --unused 3" + kLink);
  EXPECT_EQ(report["groups"], nlohmann::json::parse("[[1], [2]]"));
  EXPECT_THAT(Run("design h.npy" + kLink), AllOf(HasSubstr("as (subcarrier, rx, tx)"),
                                                 HasSubstr("NaN throughout are unused: 0")));
  Save("h.npy", {2, 1, 2}, {NAN, 1, 1, 1});
  EXPECT_THAT(Run("design h.npy" + kLink, 2), HasSubstr("subcarrier 0"));
}

TEST_F(Cli, DesignsSnapshotsOfDifferentShapesAsEachAlone) {
  WriteText("h.json", R"({"a1": [[2, 1], [1, 1]], "a2": [[3]]})");
  Run("design h.json --variable a* --out g.npy" + kLink);
  Run("design h1.npy --out first.npy" + kLink);
  const v1::ComplexArray all = cli::LoadArray("g.npy").value();
  const v1::ComplexArray first = cli::LoadArray("first.npy").value();
  ASSERT_THAT(all.shape(), ElementsAre(2, 2, 2));
  EXPECT_TRUE(std::equal(first.values().begin(), first.values().end(), all.values().begin()));
  EXPECT_NEAR(std::abs(client::Entries(all)[4]), 1, 1e-12);
  EXPECT_EQ(client::Entries(all)[7], 0.0);

  const std::string measure =
      "mi h.json --variable a* --precoder g.npy --noise 1 --metric gaussian";
  EXPECT_NEAR(Json(measure)["snapshots"][1]["rate"], std::log2(10), 1e-9);
  EXPECT_NEAR(Json(measure + " --snapshot 1")["rate"], std::log2(10), 1e-9);
}

TEST_F(Cli, PrecodersAreNotUsedOnOtherGroupsThanTheirs) {
  Save("h.npy", {4, 1, 1}, {1, 2, 3, 4});
  Run("design h.npy --group-size 2 --grouping adjacent --out g.npz" + kLink);
  Run("mi h.npy --grouping adjacent --precoder g.npz" + kLink);
  EXPECT_THAT(Run("mi h.npy --precoder g.npz" + kLink, 2), HasSubstr("give --grouping"));
}

TEST_F(Cli, ReplicasShareACaptureAndGiveTheSameBits) {
  const Daemon first;
  Daemon gone;
  const Daemon third;
  gone.process.Stop(SIGKILL);
  const v1::ComplexArray capture = RandomArray({12, 4, 2, 2}, 1);
  Save("h.npy", {12, 4, 2, 2}, {client::Entries(capture).begin(), client::Entries(capture).end()});
  const std::string design = "design h.npy --axes csiread --modulation qpsk --snr-db 0,5";
  Run(design + " --out alone.npy");
  Run(design + " --out shared.npy --server " + first.address + "," + gone.address + "," +
      third.address);
  EXPECT_EQ(ReadText("shared.npy"), ReadText("alone.npy"));
  Run("health --server " + first.address);
  Run("health --server " + gone.address, 1);
}

TEST_F(Cli, ABandInPartsHasTheSameBits) {
  Run("channel --subcarriers 41 --out h.npy");
  for (const std::string flags :
       {"", " --group-size 2 --unused 3-4", " --group-size 3 --grouping strength --streams 1",
        " --method two-step-bound --evaluate"}) {
    const nlohmann::json whole = Json("design h.npy --out whole.npy" + kLink + flags);
    const nlohmann::json parts = Json("design h.npy --out parts.npy --parallel 2" + kLink + flags);
    EXPECT_TRUE(ReadText("parts.npy") == ReadText("whole.npy")) << flags;
    EXPECT_NEAR(parts["rate"], whole["rate"], 1e-12);
    for (const char* key : {"groups", "group_rates", "active_streams", "iterations", "method"})
      EXPECT_EQ(parts[key], whole[key]) << key << flags;
  }
}

TEST_F(Cli, AnOddBandInPartsTakesAModulationForEachStreamOfAGroup) {
  Run("channel --subcarriers 2047 --out h.npy");
  const std::string design =
      "design h.npy --group-size 2 --modulation qpsk,qpsk,16qam,16qam --snr-db 8 --method "
      "diagonalize";
  Run(design + " --out whole.npy");
  Run(design + " --out parts.npy --parallel 4");
  EXPECT_TRUE(ReadText("parts.npy") == ReadText("whole.npy"));
}

TEST_F(Cli, NoFlagsFileIsWrittenOver) {
  WriteText("points.csv", "1\n-1\n");
  EXPECT_THAT(Run("design h1.npy --noise 1 --constellation points.csv --out points.csv", 2),
              HasSubstr("it is an input"));
  EXPECT_EQ(ReadText("points.csv"), "1\n-1\n");
}

TEST_F(Cli, StatisticsLeaveOutUnusedSubcarriers) {
  Save("h.npy", {2, 3, 1, 1}, {1, 1e6, NAN, 2, 1e6, 3});
  EXPECT_THAT(Run("statistical --channel-samples h.npy --axes csiread --unused 1" + kLink),
              HasSubstr("from 3 samples"));
}

TEST_F(Cli, WritesGroupsAndSettingsBesideThePrecoders) {
  Save("h.npy", {3, 1, 1}, {1, 2, 3});
  Run("design h.npy --group-size 2 --out g.json --out g.npz --out g.mat" + kLink);
  const auto written = nlohmann::json::parse(ReadText("g.json"));
  EXPECT_EQ(written["groups"], nlohmann::json::parse("[[0, 2], [1, -1]]"));
  EXPECT_THAT(written["settings"].dump(), HasSubstr("qpsk"));
  for (const std::string path : {"g.npz", "g.mat"}) {
    EXPECT_THAT(cli::LoadArray(path + ":groups")->values(), ElementsAre(0, 0, 2, 0, 1, 0, -1, 0));
    EXPECT_THAT(Run("inspect " + path), HasSubstr("settings"));
  }
}

TEST_F(Cli, ReportsTheRateThatRoundingLoses) {
  const nlohmann::json report = Json("design h1.npy --word-bits 3 --out q.npy --out q.hex" + kLink);
  Run("design h1.npy --out g.npy" + kLink);
  const auto rate = [](const std::string& path) {
    return Json("mi h1.npy --tolerance 0.001 --seed 5 --precoder " + path + kLink)["rate"]
        .get<double>();
  };
  EXPECT_NEAR(report["rate_lost"], rate("g.npy") - rate("q.npy"), 0.006);
  EXPECT_THAT(ReadText("q.hex"), HasSubstr("//"));
}

TEST_F(Cli, InspectFindsADeadAntenna) {
  Save("h.npy", {2, 2}, {1, 0, 2, 0});
  EXPECT_THAT(Run("inspect h.npy"), AllOf(HasSubstr("(2, 2)"), HasSubstr("1: transmit antennas")));
}

TEST_F(Cli, DrawsSvgAndPng) {
  Run("mi h1.npy --modulation qpsk --snr-db 0:5:10 --plot rate.svg");
  EXPECT_THAT(ReadText("rate.svg"), HasSubstr("SNR (dB)"));
  Run("broadcast region h1.npy --noise 1 --plot region.png");
  EXPECT_THAT(ReadText("region.png"), StartsWith("\x89PNG"));
  EXPECT_THAT(Run("mi h1.npy --plot one.svg" + kLink, 2), HasSubstr("--plot"));
  EXPECT_FALSE(std::filesystem::exists("one.svg"));
}

TEST_F(Cli, CallsAnRpcWithJson) {
  WriteText("r.json", R"({"link": {"channel": {"shape": [1, 1], "values": [1, 0]},
                          "noise": {"variance": 1}}, "metric": "METRIC_GAUSSIAN"})");
  EXPECT_NEAR(Json("call MutualInformation r.json")["rate"]["bits"], 1, 1e-12);
  EXPECT_THAT(Run("call DesignPrecoder r.json", 2), HasSubstr("not a DesignPrecoderRequest"));
  EXPECT_THAT(Run("call Design r.json", 2), HasSubstr("one of DesignPrecoder"));
  WriteText("r.json", R"({"weights": {"values": [1, null, 2]}})");
  EXPECT_THAT(Run("call CapacityRegion r.json", 2), HasSubstr("null in a list"));
}

TEST_F(Cli, EveryCommandsHelpHasAnExample) {
  for (const std::string command :
       {"channel", "inspect", "call", "health", "design", "mi", "statistical", "ergodic",
        "power mercury", "power water-filling", "power exit", "relay design", "relay power",
        "mac design", "mac region", "broadcast design", "broadcast region", "broadcast outage"}) {
    EXPECT_THAT(Run(command + " --help"), HasSubstr("Example:\n  precoder " + command + " "));
  }
}

}  // namespace
}  // namespace precoder::testing
