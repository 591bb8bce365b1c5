// Interrupted commands keep their finished parts, and --resume finishes them.

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <chrono>
#include <thread>

#include "client/cli/calls/journal.h"
#include "tests/support/cli.h"

namespace precoder::testing {
namespace {

namespace fs = std::filesystem;
using ::testing::AllOf;
using ::testing::HasSubstr;
using ::testing::Not;

std::vector<fs::path> Journals() {
  std::vector<fs::path> found;
  for (const fs::directory_entry& entry : fs::directory_iterator(".")) {
    if (entry.path().extension() == ".partial") found.push_back(entry.path());
  }
  return found;
}

bool HasKeptAPart() {
  const std::vector<fs::path> found = Journals();
  if (found.empty()) return false;
  cli::Journal journal(found[0], nullptr);
  journal.Resume();
  return !journal.Keep().empty();
}

// The command reaches its server only while that is let run, so it lasts as long as a test needs.
class Resume : public Cli {
 protected:
  void SetUp() override {
    Cli::SetUp();
    SaveCapture(1);
  }

  static void SaveCapture(uint64_t seed) {
    const v1::ComplexArray capture = RandomArray({40, 32, 2, 2}, seed);
    Save("h.npy", {40, 32, 2, 2},
         {client::Entries(capture).begin(), client::Entries(capture).end()});
  }

  // Returns once the command has written a part, with the server paused.
  std::unique_ptr<Process> StartAndHold(const std::string& words) {
    kill(daemon.process.pid(), SIGSTOP);
    auto command = std::make_unique<Process>(
        "precoder", absl::StrSplit(words + " --server " + daemon.address, ' '));
    // Longer than a command that is too quick to write as it goes.
    std::this_thread::sleep_for(std::chrono::milliseconds(1200));
    for (int turn = 0; turn < 10000 && !HasKeptAPart(); ++turn) {
      kill(daemon.process.pid(), SIGCONT);
      std::this_thread::sleep_for(std::chrono::milliseconds(2));
      kill(daemon.process.pid(), SIGSTOP);
      std::this_thread::sleep_for(std::chrono::milliseconds(5));
    }
    return command;
  }

  // Finishes `words` in the command's own process.
  static void ExpectResumesToTheSameBits(const std::string& words) {
    EXPECT_FALSE(fs::exists("g.npy"));
    EXPECT_GT(Json(words + " --resume")["resumed_parts"], 0);
    EXPECT_TRUE(Journals().empty());
    const std::string resumed = ReadText("g.npy");
    Run(words);
    EXPECT_TRUE(resumed == ReadText("g.npy"));
  }

  const std::string search = " --modulation qpsk --group-size 2 --method grid --grid-levels 10";
  const std::string capture = "design h.npy --axes csiread --snr-db 5 --out g.npy" + search;
  Daemon daemon{{"--threads=1"}};
};

TEST_F(Resume, AfterCtrlCOrSigterm) {
  for (const int signal : {SIGINT, SIGTERM}) {
    // A shell's background jobs would hand down an ignored SIGINT.
    std::signal(signal, SIG_DFL);
    const auto command = StartAndHold(capture);
    kill(command->pid(), signal);
    EXPECT_THAT(command->Read(), AllOf(HasSubstr("kept "), HasSubstr("add --resume")));
    EXPECT_EQ(command->Wait(), -signal);
    ExpectResumesToTheSameBits(capture);
    fs::remove("g.npy");
  }
}

TEST_F(Resume, AfterTheServerDied) {
  const auto command = StartAndHold(capture + " --parallel 3");
  daemon.process.Stop(SIGKILL);
  EXPECT_THAT(command->Read(), AllOf(HasSubstr("no answer from a server"), HasSubstr("kept ")));
  EXPECT_EQ(command->Wait(), 1);
  ExpectResumesToTheSameBits(capture);
}

TEST_F(Resume, AfterATimeout) {
  const auto command = StartAndHold(capture + " --timeout 6");
  EXPECT_THAT(command->Read(), AllOf(HasSubstr("within --timeout"), HasSubstr("kept ")));
  EXPECT_EQ(command->Wait(), 1);
  ExpectResumesToTheSameBits(capture);
}

TEST_F(Resume, ABandInPartsAfterSigkillAndATornRecord) {
  Run("channel --subcarriers 1023 --out band.npy");
  const std::string band = "design band.npy --snr-db 5 --out g.npy" + search;
  StartAndHold(band + " --parallel 2")->Stop(SIGKILL);
  std::ofstream(Journals().at(0), std::ios::app) << std::string(50, '\x7f');
  ExpectResumesToTheSameBits(band);
}

TEST_F(Resume, ASimulationAtItsNextPoint) {
  const std::string words = "simulate link h1.npy --modulation qpsk --snr-db 0:0.25:3 --frames 64";
  StartAndHold(words)->Stop(SIGTERM);
  const nlohmann::json resumed = Json(words + " --resume");
  EXPECT_GT(resumed["resumed_parts"], 0);
  EXPECT_LT(resumed["resumed_parts"], 13);
  EXPECT_EQ(resumed["sweep"], Json(words)["sweep"]);
}

TEST_F(Resume, IsRefusedForAnotherJobAndLosesNothing) {
  EXPECT_THAT(Run(capture + " --resume", 2), HasSubstr("nothing to resume"));
  StartAndHold(capture)->Stop(SIGTERM);
  EXPECT_THAT(Run(capture + " --power 3 --resume", 2),
              AllOf(HasSubstr("--power was unset, and is now 3"), Not(HasSubstr("contents"))));
  SaveCapture(2);
  EXPECT_THAT(Run(capture + " --resume", 2), HasSubstr("the contents of \"h.npy\" have changed"));
  SaveCapture(1);
  Run(capture + " --snapshot 0");
  fs::remove("g.npy");
  ExpectResumesToTheSameBits(capture);
}

TEST_F(Resume, BadInputLeavesNoFile) {
  EXPECT_THAT(Run("design h1.npy --modulation qpsk --snr-db 0,2000", 2), Not(HasSubstr("kept")));
  EXPECT_TRUE(Journals().empty());
}

}  // namespace
}  // namespace precoder::testing
