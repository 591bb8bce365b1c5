#ifndef PRECODER_TESTS_SUPPORT_CLI_H_
#define PRECODER_TESTS_SUPPORT_CLI_H_

// Runs the command line in a folder of its own.

#include <gtest/gtest.h>

#include <filesystem>
#include <fstream>
#include <iterator>
#include <nlohmann/json.hpp>

#include "absl/strings/str_split.h"
#include "client/cli/files/output_files.h"
#include "tests/support/process.h"
#include "tests/support/requests.h"

namespace precoder::testing {

class Cli : public ::testing::Test {
 protected:
  void SetUp() override {
    folder = (std::filesystem::temp_directory_path() / "precoder-test-XXXXXX").string();
    std::filesystem::current_path(mkdtemp(folder.data()));
    Save("h1.npy", {2, 2}, {2, 1, 1, 1});
  }
  void TearDown() override {
    std::filesystem::current_path(std::filesystem::temp_directory_path());
    std::filesystem::remove_all(folder);
  }

  static void Save(const std::string& path, const std::vector<uint32_t>& shape,
                   const std::vector<std::complex<double>>& entries) {
    const cli::OutputArray array("H", client::MakeArray(shape, entries));
    ASSERT_TRUE(cli::WriteAll({cli::OutputFile::OfArrays(path, {array})}, "{}").ok());
  }

  static void WriteText(const std::string& path, const std::string& text) {
    std::ofstream(path) << text;
  }
  static std::string ReadText(const std::string& path) {
    std::ifstream file(path);
    return {std::istreambuf_iterator<char>(file), {}};
  }

  // What it printed.
  static std::string Run(const std::string& words, int expected_status = 0) {
    Process process("precoder", absl::StrSplit(words, ' ', absl::SkipEmpty()));
    std::string output = process.Read();
    EXPECT_EQ(process.Wait(), expected_status) << words << "\n" << output;
    return output;
  }
  static nlohmann::json Json(const std::string& words) {
    return nlohmann::json::parse(Run(words + " --json"));
  }

  std::string folder;
};

}  // namespace precoder::testing

#endif  // PRECODER_TESTS_SUPPORT_CLI_H_
