// The simulate commands, run as a user would run them.

#include <gmock/gmock.h>

#include "tests/support/cli.h"

namespace precoder::testing {
namespace {

using nlohmann::json;
using ::testing::HasSubstr;

TEST_F(Cli, SimulatesACurveForEachPrecoder) {
  const std::string link = " h1.npy --modulation bpsk --snr-db 1.5 ";
  Run("design" + link + "--out g.npy");
  const json rows = Json(
      "simulate link" + link +
      "--code wimax-3/4a --frames 20 --precoder g.npy --method auto,none --plot e.svg")["sweep"];
  EXPECT_EQ(rows[0]["iterations"], rows[1]["iterations"]);
  EXPECT_EQ(rows[1]["ber"], 0);
  EXPECT_EQ(rows[2]["method"], "none");
  EXPECT_EQ(rows[2]["fer"], 1);
  EXPECT_THAT(ReadText("e.svg"), HasSubstr("no errors"));
  EXPECT_THAT(Run("simulate link" + link + "--length 100", 2), HasSubstr("--length is 100"));
  EXPECT_THAT(Run("simulate link" + link + "--code turbo", 2), HasSubstr("wimax-2/3a"));
}

TEST_F(Cli, SimulatesStoredPrecodersOnlyOnTheirOwnGroups) {
  Save("taps.npy", {2, 2, 2}, {2, 1, 1, 1, 0, 1, -1, 0});
  const std::string link = " taps.npy --modulation qpsk --snr-db 5 ";
  Run("design" + link + "--fft-size 2048 --group-size 2 --grouping adjacent --out g.npz");
  const std::string given = link + "--precoder g.npz --frames 4 ";
  EXPECT_THAT(Run("simulate test-bed" + given, 2), HasSubstr("give --grouping"));
  EXPECT_THAT(Run("simulate link" + given + "--fft-size 2048", 2), HasSubstr("give --grouping"));
  const json rows =
      Json("simulate link" + given +
           "--fft-size 2048 --grouping adjacent --method auto --code uncoded")["sweep"];
  EXPECT_EQ(rows[0]["ber"], rows[1]["ber"]);
}

// Points of Sionna 2.2.0's tables for the PDSCH, whose decoder has 20 flooding iterations.
TEST_F(Cli, SimulatesAnMcsALittleBetterThanPublished) {
  Save("one.npy", {1, 1}, {1});
  for (const auto& [flags, published] :
       {std::pair{"--mcs-table nr-64qam --mcs 13 --snr-db 4.814,5.714", 0.587},
        {"--mcs-table nr-256qam --mcs 24 --snr-db 20.942,21.842", 0.348}}) {
    const json rows =
        Json(std::string("simulate link one.npy --block-bits 2000 --frames 64 ") + flags)["sweep"];
    EXPECT_GT(rows[0]["fer"], published);
    EXPECT_LT(rows[1]["fer"], published);
  }
}

TEST_F(Cli, SimulatesOneCodeAlikeHoweverItIsNamed) {
  const auto errors = [](const std::string& flags) {
    return Json("simulate link h1.npy --snr-db 12 --frames 16 --block-bits 600 " + flags)["ber"];
  };
  const json named = errors("--mcs-table wifi --mcs 4");
  EXPECT_GT(named, 0);
  EXPECT_EQ(errors("--modulation 16qam --code wifi-3/4"), named);
  WriteText("plain.csv", "2,0.5\n4,0.75\n");
  WriteText("headed.csv", "Rate x 1024;MCS index;Qm\n512;0;2\n768;1;4\n");
  WriteText("rows.json", "[[2, 0.5], [4, 0.75]]");
  for (const std::string file : {"plain.csv", "headed.csv", "rows.json"})
    EXPECT_EQ(errors("--code-standard wifi --mcs 1 --mcs-table " + file), named) << file;
  const json nr = errors("--mcs 1 --mcs-table plain.csv");
  EXPECT_NE(nr, named);
  EXPECT_EQ(errors("--modulation 16qam --code nr --length 800"), nr);
}

TEST_F(Cli, SimulatesAnMcsOnSubbandsOfOneStream) {
  Save("band.npy", {3, 1, 2}, {1, 1, 1, 1, 1, -1});
  Save("beams.npy", {2, 2, 1}, {1, 1, 1, -1});
  Save("wrong.npy", {2, 2, 1}, {1, 1, 1, 1});
  const std::string link =
      "simulate link band.npy --noise 0.0005 --subband-size 2 --mcs-table wifi --mcs 13 "
      "--detector mmse --turbo-iterations 1 --frames 16 --precoder ";
  const json result = Json(link + "beams.npy");
  EXPECT_EQ(result["fer"], 0);
  EXPECT_NEAR(result["rate"], 10, 0.1);
  EXPECT_EQ(Json(link + "wrong.npy")["fer"], 1);
}

TEST_F(Cli, RefusesWhatDoesNotGoWithAnMcs) {
  WriteText("gap.csv", "mcs,bits,rate\n0,2,0.5\n2,4,0.5\n");
  for (const auto& [flags, message] :
       {std::pair{"--mcs 1", "no MCS table"},
        {"--mcs-table wifi", "--mcs is missing"},
        {"--mcs-table wifi --mcs 14", "MCS 0 to 13"},
        {"--mcs-table wifi --mcs 1 --modulation qpsk", "--modulation is set"},
        {"--mcs-table wifi --mcs 1 --code nr", "--code is set"},
        {"--mcs-table wifi --mcs 1 --length 648", "--length is set"},
        {"--mcs-table wifi --mcs 1 --code-standard nr", "a table of your own"},
        {"--mcs-table nr-64qam --mcs 0 --block-bits 4000", "from 40 to 3840"},
        {"--mcs-table lte --mcs 0", "nr-256qam"},
        {"--mcs-table gap.csv --mcs 0", "MCS 2 stands where 1 should"},
        {"--modulation qpsk --block-bits 1000", "--block-bits is set"}}) {
    EXPECT_THAT(Run(std::string("simulate link h1.npy --noise 1 ") + flags, 2), HasSubstr(message));
  }
}

// Three repeats of a bit have three times its SNR.
TEST_F(Cli, SimulatesACallersMatrix) {
  Save("one.npy", {1, 1}, {1});
  WriteText("code.alist",
            "\xef\xbb\xbf"
            "3 2\r\n2 2\r\n1 2 1\r\n2 2\r\n1\r\n1 2\r\n2\r\n1 2\r\n2 3\r\n");
  const json result =
      Json("simulate link one.npy --modulation bpsk --noise 3 --alist code.alist --frames 100000");
  EXPECT_NEAR(result["ber"], std::erfc(1) / 2, 0.003);
  EXPECT_THAT(Run("simulate link one.npy --modulation bpsk --noise 3 --alist none.alist", 2),
              HasSubstr("cannot read \"none.alist\""));
}

TEST_F(Cli, SimulatesEveryScenarioWithWhatItsDesignWrote) {
  const std::string relays =
      " --direct 0.5 --to-relay 0.7,1j --from-relay 2,0.3 --modulation qpsk --snr-db 6 ";
  const std::string users = " h1.npy h1.npy --modulation bpsk --snr-db -1 ";
  const int relay = Json("relay design" + relays + "--out g.npy")["relay"];
  Run("relay power" + relays + "--out a.npy");
  Run("mac design" + users + "--out u.npy");
  for (const std::string& words :
       {"relay" + relays + "--precoder g.npy --relay-index " + std::to_string(relay),
        "relay-power" + relays + "--precoder a.npy", "mac" + users + "--precoder u.npy"}) {
    const json rows =
        Json("simulate " + words + " --method auto --code uncoded --frames 16")["sweep"];
    EXPECT_EQ(rows[0]["users"], rows[1]["users"]) << words;
    EXPECT_GT(rows[0]["ber"], 0);
  }
  Run("channel --subcarriers 64 --taps 3 --out band.npy");
  const std::string equalizer = " band.npy --noise 1 --mix qpsk --code ra-1/4 ";
  Run("power exit" + equalizer + "--out p.npy");
  const std::string brief =
      "simulate exit" + equalizer + "--length 1000 --frames 16 --turbo-iterations 2 ";
  EXPECT_EQ(Json(brief + "--powers p.npy --plot e.svg")["users"], Json(brief)["users"]);
  EXPECT_THAT(ReadText("e.svg"), HasSubstr("measured"));
  EXPECT_EQ(Json("simulate test-bed --modulation qpsk --snr-db 20 --method auto --frames 8")["ber"],
            0);
  EXPECT_EQ(
      Json("simulate dirty-paper --snr-db 12 --interference-db 30 --length 500 --frames 16")["ber"],
      0);
  EXPECT_EQ(Json("simulate broadcast h1.npy --noise 1 --gap-db 6 --length 500 --frames 16")["ber"],
            0);
  EXPECT_EQ(
      Json("simulate broadcast h1.npy --noise 1 --gap-db 6 --length 500 --frames 16 --method zf")
          ["method"],
      "ttcm");
}

TEST_F(Cli, DesignsAtOneSnrOnlyTheCurvesThatAreDesigned) {
  std::ofstream("h.csv") << "2,1\n1,1\n";
  const std::string command =
      "simulate link h.csv --modulation qpsk --snr-db 0,1 --design-snr-db 9 --frames 1 --method ";
  EXPECT_EQ(Json(command + "none,auto,none")["sweep"].size(), 6);
  EXPECT_THAT(Run(command + "none", 2), ::testing::HasSubstr("--design-snr-db needs a --method"));
}

}  // namespace
}  // namespace precoder::testing
