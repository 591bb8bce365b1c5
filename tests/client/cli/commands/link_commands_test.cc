// The command line, run as a user would run it.

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <filesystem>
#include <nlohmann/json.hpp>

#include "client/cli/files/input_file.h"
#include "tests/support/cli.h"

namespace precoder::testing {
namespace {

namespace fs = std::filesystem;
using nlohmann::json;
using ::testing::ElementsAre;
using ::testing::HasSubstr;

TEST_F(Cli, RunsTheMainJobAlikeInProcessAndOverASocket) {
  const Daemon daemon;
  Run("channel --model eva --subcarriers 2048 --seed 1 --out h.npy");
  const std::string link = " h.npy --modulation qpsk --snr-db 8 ";
  const json design =
      Json("design" + link + "--group-size 2 --out g.npy --server " + daemon.address);
  EXPECT_EQ(design["groups"][5], json({5, 1029}));
  EXPECT_THAT(cli::LoadArray("g.npy")->shape(), ElementsAre(1024, 4, 4));
  EXPECT_THAT(Run("design" + link + "--group-size=2 --out=again.npy"),
              HasSubstr("1024 precoders of 4 x 4 by auto"));
  EXPECT_EQ(cli::LoadArray("again.npy")->SerializeAsString(),
            cli::LoadArray("g.npy")->SerializeAsString());

  const json measured = Json("mi" + link + "--precoder g.npy");
  EXPECT_EQ(measured["group_rates"].size(), 1024);
  EXPECT_NEAR(measured["rate"], design["rate"], 0.01);
  EXPECT_GT(measured["rate"], Json("mi" + link)["rate"].get<double>() + 0.2);
}

TEST_F(Cli, WritesPrecodersInSinglePrecisionOnRequest) {
  Run("design h1.npy --method none --noise 1 --power 4 --precoder-dtype complex64 --out g.npy");
  EXPECT_THAT(ReadText("g.npy"), HasSubstr("'descr': '<c8'"));
  const double root = std::sqrt(2.0F);
  EXPECT_THAT(cli::LoadArray("g.npy")->values(), ElementsAre(root, 0, 0, 0, 0, 0, root, 0));
}

// In base64, the channel is 3 + 4j and the precoder 1.
TEST_F(Cli, CallsWithPackedArraysAsTheyAre) {
  WriteText("request.json", R"({"method": "METHOD_NONE", "precoderDtype": "DTYPE_COMPLEX64",
      "link": {"channel": {"shape": [1, 1], "complex64": "AABAQAAAgEA="}, "noise": {"snrDb": 0}}})");
  const json response = Json("call DesignPrecoder request.json");
  EXPECT_EQ(response["noiseVariance"], 25);
  EXPECT_EQ(response["precoders"]["complex64"], "AACAPwAAAAA=");
}

TEST_F(Cli, SweepsTheSnr) {
  const json sweep = Json("mi h1.npy --metric gaussian --snr-db -10:10:10")["sweep"];
  ASSERT_EQ(sweep.size(), 3);
  EXPECT_EQ(sweep[0]["snr_db"], -10);
  // det(I + H^H H / v) = 1 + 7 / v + 1 / v^2, with v = 3.5 at 0 dB.
  EXPECT_NEAR(sweep[1]["rate"], std::log2(3 + 1 / 12.25), 1e-12);
  Run("design h1.npy --modulation bpsk --snr-db 0,5,10 --out g.npy");
  EXPECT_THAT(cli::LoadArray("g.npy")->shape(), ElementsAre(3, 2, 2));
}

// Two equal paths add in phase with a precoder, which doubles the received power.
TEST_F(Cli, ComparesByRateAndSnr) {
  Save("h.npy", {1, 2}, {0.5, std::complex<double>(0, 0.5)});
  const std::string words =
      "design h.npy --modulation qpsk --streams 1 --noise 1 --compare --tolerance 0.001";
  const json rivals = Json(words)["comparison"];
  ASSERT_EQ(rivals.size(), 5);
  EXPECT_EQ(rivals[0]["method"], "none");
  EXPECT_NEAR(rivals[0]["snr_gain_db"], 3.01, 0.05);
  EXPECT_NEAR(rivals[1]["snr_gain_db"], 0, 0.05);
  EXPECT_THAT(Run("design h1.npy --modulation qpsk --snr-db 60 --compare"), HasSubstr("saturated"));
}

TEST_F(Cli, PassesEveryKindOfInputOn) {
  Save("taps.npy", {2, 1, 2}, {1, 0.5, 0.3, -1});
  Save("caps.npy", {4}, {0, 1, 1, 1});
  const json band = Json(
      "design taps.npy --fft-size 4 --unused 2 --modulation custom,bpsk --constellation 1,1j,-1 "
      "--noise 1 --power-scope band --power-caps caps.npy --group-size 2 --grouping adjacent");
  EXPECT_EQ(band["groups"], json::parse("[[0, 1], [3]]"));
  EXPECT_TRUE(band["fell_back_to_search"]);

  const std::string link = " h1.npy --modulation qpsk --snr-db -5 ";
  EXPECT_THAT(Run("design" + link + "--receiver mmse --out g.npy"), HasSubstr("1 of 2 are on: 0"));
  EXPECT_TRUE(
      Json("design" + link + "--effort best --start-precoders g.npy --out g.npy")["converged"]);
  EXPECT_FALSE(Json("design" + link + "--effort best --time-budget-seconds 1e-6")["converged"]);
  EXPECT_FALSE(Json("design" + link + "--method grid --grid-levels 9").contains("rate"));
  Run("mi" + link + "--mmse-out e.npy");
  EXPECT_THAT(cli::LoadArray("e.npy")->shape(), ElementsAre(2, 2));
}

TEST_F(Cli, SaysAllThatIsMissingAtOnceWithAnExample) {
  EXPECT_THAT(Run("design h1.npy", 2),
              HasSubstr("--modulation and the noise level (give --noise or --snr-db) are missing. "
                        "Example: precoder design h.npy --modulation qpsk"));
  EXPECT_THAT(Run("adapt", 2), HasSubstr("the channel, --mcs-table and the noise level"));
  EXPECT_THAT(Run("relay power --direct 1", 2),
              HasSubstr("--to-relay, --from-relay and --modulation are missing"));
  EXPECT_THAT(Run("relay power --direkt=1", 2), HasSubstr("--direkt"));
}

TEST_F(Cli, BadInputExitsWithTwoNamesTheCauseAndWritesNothing) {
  Save("nan.npy", {2, 1, 2}, {1, 1, NAN, 1});
  const std::string link = " --modulation qpsk --noise 1 ";
  const std::vector<std::pair<std::string, std::string>> cases = {
      {"missing.npy" + link, "cannot read \"missing.npy\": No such file"},
      {"nan.npy" + link,
       "channel[1][0][0] is nan; entries must be finite. To skip subcarrier 1, list it in "
       "--unused"},
      {"h1.npy --noise 1", "--modulation is missing"},
      {"h1.npy --modulation qpsk", "give --noise or --snr-db"},
      {"h1.npy" + link + "--snr-db 3", "excludes"},
      {"h1.npy" + link + "--method fastest", "one of auto, none, diagonalize, water-filling"},
      {"h1.npy" + link + "--group-size -1", "--group-size: must be a whole number"},
      {"h1.npy" + link + "--grid-levels 3", "--grid-levels is set"},
      {"h1.npy" + link + "--constellation 1,-1", "no stream's --modulation is custom"},
      {"h1.npy" + link + "--method two-step --restarts 1000 --max-iterations 9999999",
       "--max-iterations is 9999999"},
      {"h1.npy --modulation qpsk --snr-db 0,5000", "--snr-db is 5000"},
  };
  for (const auto& [words, message] : cases) {
    EXPECT_THAT(Run("design " + words + " --out g.npy", 2), HasSubstr(message));
    EXPECT_FALSE(fs::exists("g.npy"));
  }
  EXPECT_THAT(Run("design h1.npy" + link + "--out ./h1.npy", 2), HasSubstr("it is an input"));
  EXPECT_THAT(Run("design h1.npy" + link + "--out nowhere/g.npy", 2), HasSubstr("cannot write"));
  EXPECT_THAT(Run("channel --out h.xls", 2), HasSubstr("must end in one of .npy"));
  EXPECT_THAT(Run("", 2), HasSubstr("design"));
}

TEST_F(Cli, AServerThatIsGoneExitsWithOne) {
  Daemon daemon;
  daemon.process.Stop(SIGTERM);
  EXPECT_THAT(Run("mi h1.npy --modulation qpsk --noise 1 --server " + daemon.address, 1),
              HasSubstr("no answer from a server at"));
}

}  // namespace
}  // namespace precoder::testing
