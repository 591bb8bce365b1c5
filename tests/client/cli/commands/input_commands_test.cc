// What the commands make of captures, lists and raw files, and what they say of it.

#include <gmock/gmock.h>

#include <cmath>

#include "client/cli/files/input_file.h"
#include "tests/support/cli.h"

namespace precoder {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;

class Inputs : public testing::Cli {
 protected:
  static nlohmann::json Capacity(const std::string& words) {
    return Json("mi --metric gaussian " + words);
  }
  static std::string NoticeIn(const nlohmann::json& report) { return report.value("notice", ""); }
};

TEST_F(Inputs, CommonNoiseKeepsTheFading) {
  Save("c.npy", {2, 1, 1}, {1, 3});
  const auto own = Capacity("c.npy --axes snapshot,rx,tx --snr-db 10");
  EXPECT_NEAR(own["rate"], std::log2(11), 1e-9);
  EXPECT_THAT(NoticeIn(own), HasSubstr("each snapshot"));
  // The mean gain is 5, so the variance is 0.5.
  const auto common = Capacity("c.npy --axes snapshot,rx,tx --snr-db 10 --common-noise");
  EXPECT_NEAR(common["snapshots"][0]["rate"], std::log2(3), 1e-9);
  EXPECT_NEAR(common["snapshots"][1]["rate"], std::log2(19), 1e-9);
  EXPECT_EQ(NoticeIn(common), "");
}

TEST_F(Inputs, CommonNoiseForOneSnapshotIsTheServicesOwn) {
  Save("h.npy", {2, 2, 2}, {1, 2, 3, 4, 0.5, -1, 2, 0});
  for (const std::string command :
       {"design h.npy --power 3 --unused 1", "design h.npy --fft-size 8", "power mercury h.npy",
        "mac design h.npy --power 1,4"}) {
    const std::string words = command + " --modulation qpsk --snr-db 7";
    EXPECT_NEAR(Json(words + " --common-noise")["noise_variance"], Json(words)["noise_variance"],
                1e-12)
        << words;
  }
}

TEST_F(Inputs, ADeadSnapshotDoesNotStopTheRun) {
  Save("c.npy", {3, 1, 1}, {0, 2, NAN});
  for (const char* parallel : {"1", "2"}) {
    const auto report = Json(std::string("design c.npy --axes snapshot,rx,tx --modulation qpsk "
                                         "--snr-db 40 --out g.npy --parallel ") +
                             parallel);
    EXPECT_NEAR(report["rate"], 2.0 / 3, 1e-6);
    EXPECT_THAT(NoticeIn(report), HasSubstr("rate of 0: 0,2"));
    const v1::ComplexArray precoders = cli::LoadArray("g.npy").value();
    EXPECT_EQ(client::Entries(precoders)[0], 0.0);
    EXPECT_NEAR(std::abs(client::Entries(precoders)[1]), 1, 1e-9);
  }
  Run("design c.npy --axes snapshot,rx,tx --snapshot 0,2 --modulation qpsk --snr-db 40", 2);
}

TEST_F(Inputs, ALoudToneGetsANotice) {
  Save("h.npy", {4, 1, 1}, {1, 1, 30, 1});
  EXPECT_THAT(NoticeIn(Json("inspect h.npy")), HasSubstr("--unused 2"));
  EXPECT_THAT(NoticeIn(Json("design h.npy --modulation qpsk --noise 1")), HasSubstr("--unused 2"));
  EXPECT_EQ(NoticeIn(Json("design h.npy --modulation qpsk --noise 1 --unused 2")), "");
}

TEST_F(Inputs, SubcarrierNumbersAreKeptAndChooseTones) {
  WriteText("h.csv", "subcarrier,re,im\n-2,1,0\n-1,2,0\n1,3,0\n2,4,0\n");
  const auto report =
      Json("design h.csv --modulation qpsk --noise 1 --unused-numbers=-1 --unused 3 --out g.npz");
  EXPECT_EQ(report["groups"].dump(), "[[0],[2]]");
  EXPECT_EQ(report["subcarrier_numbers"].dump(), "[-2.0,-1.0,1.0,2.0]");
  EXPECT_THAT(client::Entries(cli::LoadArray("g.npz:subcarrier_numbers").value()),
              ElementsAre(-2.0, -1.0, 1.0, 2.0));
  EXPECT_THAT(Run("mi h.csv --modulation qpsk --noise 1 --unused-numbers 0", 2),
              HasSubstr("-2 to -1, 1 to 2"));
  EXPECT_THAT(Run("mi h.csv --modulation qpsk --noise 1 --fft-size 8", 2),
              HasSubstr("head their column tap"));
}

TEST_F(Inputs, RawIntegersHaveAType) {
  const std::string samples("\3\0\374\377", 4);
  WriteText("h.bin", samples);
  WriteText("h.cs16", samples);
  EXPECT_NEAR(Capacity("h.bin --shape 1,1 --sample-type int16 --noise 1")["rate"], std::log2(26),
              1e-9);
  const auto by_ending = Capacity("h.cs16 --shape 1,1 --noise 1");
  EXPECT_NEAR(by_ending["rate"], std::log2(26), 1e-9);
  EXPECT_THAT(NoticeIn(by_ending), HasSubstr("int16"));
  WriteText("h.bin", std::string("\3\0\4\0\5\0\6\0", 8));
  EXPECT_THAT(Run("mi h.bin --shape 1,1 --modulation qpsk --noise 1", 2),
              HasSubstr("--sample-type int16"));
  // -1.5 and 2^-24, the least float16.
  WriteText("h.bin", std::string("\0\276\1\0", 4));
  EXPECT_THAT(cli::LoadVariable({.path = "h.bin", .raw = {"1", "float16"}}, "")->parts[0].values(),
              ElementsAre(-1.5, 0x1p-24));
}

TEST_F(Inputs, ListsMayBeNumberedAndHaveAnyEnding) {
  WriteText("gains", "1 4\n2 1\n3 0.01\n");
  EXPECT_THAT(cli::ReadRealList("--gains", "gains").value(), ElementsAre(4, 1, 0.01));
  for (const char* text :
       {"channel,gain\n44,0.3\n36,2.5\n", "1,2.5\n2,0.3\n", "1) 2.5\n2) 0.3\n"}) {
    WriteText("list.csv", text);
    EXPECT_THAT(cli::ReadRealList("--gains", "list.csv").value(), ElementsAre(2.5, 0.3)) << text;
  }
  WriteText("db.json", R"({"gains_db": [12, 9, 3]})");
  EXPECT_THAT(Run("power mercury --gains db.json --modulation qpsk", 2), HasSubstr("in dB"));
  WriteText("db.csv", "channel,gain (dB)\n1,3\n2,6\n");
  EXPECT_THAT(Run("power mercury --gains db.csv --modulation qpsk", 2), HasSubstr("dB"));
  WriteText("points.qam", "1\n-1\n");
  EXPECT_NEAR(Json("mi h1.npy --constellation points.qam --snr-db 50")["rate"], 2, 1e-6);
}

TEST_F(Inputs, ARateOfNothingIsNotCalledSaturated) {
  Save("h.npy", {1, 1}, {0});
  EXPECT_THAT(Run("design h.npy --modulation qpsk --noise 1 --compare"),
              HasSubstr("next to nothing"));
}

}  // namespace
}  // namespace precoder
