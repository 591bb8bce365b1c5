// What --plot hands to gnuplot.

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <cstdlib>

#include "tests/support/cli.h"

namespace precoder::testing {
namespace {

using ::testing::HasSubstr;

// A stand-in for gnuplot makes each picture the script that would have drawn it.
class Plot : public Cli {
 protected:
  void SetUp() override {
    Cli::SetUp();
    std::filesystem::create_directory("bin");
    WriteText("bin/gnuplot", "#!/bin/sh\ncat\n");
    std::filesystem::permissions("bin/gnuplot", std::filesystem::perms::owner_all);
    setenv("PATH", (folder + "/bin:" + path_).c_str(), /*overwrite=*/1);
  }
  void TearDown() override {
    setenv("PATH", path_.c_str(), /*overwrite=*/1);
    Cli::TearDown();
  }

  static std::string Script(const std::string& words) {
    Run(words + " --plot picture.svg");
    return ReadText("picture.svg");
  }

 private:
  std::string path_ = std::getenv("PATH");
};

TEST_F(Plot, ABandsRateEndsLevelAndItsConstantPowerIsLeftOut) {
  // Large QAM at 0 dB carries just under log2(1 + 1) bits.
  Save("flat.npy", {20, 1, 1}, std::vector<std::complex<double>>(20, 1));
  const std::string script =
      Script("design flat.npy --noise 1 --modulation 4096qam --method none --evaluate --unused 3");
  EXPECT_THAT(script, ::testing::ContainsRegex("\n19.5 (0.9|1)[0-9.]*\ne\n"));
  EXPECT_THAT(script, HasSubstr("\n3 NaN\n"));
  EXPECT_THAT(script, ::testing::Not(HasSubstr("Power")));
}

TEST_F(Plot, PowerThatVariesIsDrawn) {
  Save("tilted.npy", {2, 1, 1}, {1, 0.2});
  EXPECT_THAT(Script("design tilted.npy --noise 1 --modulation qpsk --power-scope band"),
              HasSubstr("Power"));
}

TEST_F(Plot, APointWithoutErrorsIsMarkedApartFromTheCurve) {
  const std::string script = Script(
      "simulate link h1.npy --modulation bpsk --snr-db 0,40 --code uncoded --length 500 --frames "
      "1");
  // The curve ends in a gap, and the mark is at half an error in 500 bits.
  EXPECT_THAT(script, HasSubstr("\n40 NaN\ne\n0 NaN\n40 0.001\ne\n"));
}

}  // namespace
}  // namespace precoder::testing
