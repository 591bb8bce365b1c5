// Files that hold named arrays, written and read back, whole and damaged.

#include <gtest/gtest.h>
#include <matio.h>

#include <array>
#include <random>

#include "absl/strings/str_replace.h"
#include "client/cli/files/input_file.h"
#include "tests/fuzz/readers.h"
#include "tests/support/cli.h"
#include "tests/support/status.h"

namespace precoder::testing {
namespace {

using ::testing::ElementsAre;
using ::testing::ElementsAreArray;
using Formats = Cli;

// The matrix (first + [1 2 3; 4 5 6]) (1 - j) in single precision, by columns as MATLAB keeps it.
matvar_t* SingleMatrix(const char* name, float first) {
  std::array<float, 6> real = {1, 4, 2, 5, 3, 6};
  std::array<float, 6> imag{};
  for (int k = 0; k < 6; ++k) imag[k] = -(real[k] += first);
  mat_complex_split_t parts{real.data(), imag.data()};
  size_t shape[] = {2, 3};
  return Mat_VarCreate(name, MAT_C_SINGLE, MAT_T_SINGLE, 2, shape, &parts, MAT_F_COMPLEX);
}

// A struct `run` with the field `est`, and a cell `users` of two matrices.
void SaveWorkspace(const char* path, mat_ft version, matio_compression compression) {
  size_t one[] = {1, 1};
  size_t two[] = {1, 2};
  const char* fields[] = {"est", nullptr};
  matvar_t* run = Mat_VarCreateStruct2("run", 2, one, fields);
  Mat_VarSetStructFieldByName(run, "est", 0, SingleMatrix(nullptr, 0));
  matvar_t* users = Mat_VarCreate("users", MAT_C_CELL, MAT_T_CELL, 2, two, nullptr, 0);
  Mat_VarSetCell(users, 0, SingleMatrix(nullptr, 10));
  Mat_VarSetCell(users, 1, SingleMatrix(nullptr, 20));
  mat_t* file = Mat_CreateVer(path, nullptr, version);
  for (matvar_t* variable : {run, users}) {
    EXPECT_EQ(Mat_VarWrite(file, variable, compression), 0);
    Mat_VarFree(variable);
  }
  Mat_Close(file);
}

void SaveArray(const std::string& path, const v1::ComplexArray& array) {
  ASSERT_TRUE(cli::WriteAll({cli::OutputFile::OfArrays(path, {{"H", array}})}, "{}").ok());
}

TEST_F(Formats, EveryFormatGivesBackEveryBit) {
  for (const cli::Shape& shape : {cli::Shape{2, 3}, {5, 2, 3}, {2, 1, 3, 2}}) {
    const v1::ComplexArray array = RandomArray(shape, 1);
    for (const std::string& ending : cli::ArrayEndings()) {
      SaveArray("a" + ending, array);
      const v1::ComplexArray read = cli::LoadArray("a" + ending).value();
      EXPECT_THAT(read.shape(), ElementsAreArray(shape)) << ending;
      EXPECT_THAT(read.values(), ElementsAreArray(array.values())) << ending;
    }
  }
}

TEST_F(Formats, ReadsStructsAndCellsInEveryMatVersion) {
  SaveWorkspace("5.mat", MAT_FT_MAT5, MAT_COMPRESSION_NONE);
  SaveWorkspace("7.mat", MAT_FT_MAT5, MAT_COMPRESSION_ZLIB);
  SaveWorkspace("73.mat", MAT_FT_MAT73, MAT_COMPRESSION_ZLIB);
  for (const std::string path : {"5.mat", "7.mat", "73.mat"}) {
    const v1::ComplexArray field = cli::LoadArray(path + ":run.est").value();
    EXPECT_THAT(field.shape(), ElementsAre(2, 3));
    EXPECT_THAT(field.values(), ElementsAre(1, -1, 2, -2, 3, -3, 4, -4, 5, -5, 6, -6));
    EXPECT_EQ(cli::LoadArray(path + ":users{2}").value().values(0), 21);
    EXPECT_EQ(cli::LoadVariable({path, "users"}, "").value().parts.size(), 2);
    EXPECT_THAT(cli::LoadArray(path), IsBadInput("run.est (2, 3), users{:} (2, 3)"));
    EXPECT_THAT(cli::LoadArray(path + ":H"), IsBadInput("run.est"));
  }
  EXPECT_EQ(Json("mac design 7.mat --variable users --noise 1 --method none")["rates"].size(), 2);
  const std::string downlink = " --noise 0.1 --modulation 16qam";
  const auto rates = Json("mu-mimo design 73.mat --variable users" + downlink)["rates"];
  EXPECT_EQ(rates.size(), 2);
  EXPECT_EQ(rates, Json("mu-mimo design 5.mat:users{1} 5.mat:users{2}" + downlink)["rates"]);
}

TEST_F(Formats, TextGoesByItsHeadingsAndSkipsComments) {
  for (const char* text :
       {"imag,real,axis1,axis0\n2,1,0,0\n4,3,1,0\n", "Tx;Re;Im;Rx\n2;3;4;1\n1;1;2;1\n",
        "rx,tx,h\n0,0,(1+2j)\n0,1,(3+4j)\n", "a_re,a_im,b_re,b_im\n1,2,3,4\n",
        "rx,a,b\n0,1+2j,3+4j\n", ",a,b\n1,1+2j,3+4j\n", "1 +2j 3 +4j\n", "1+ 2j 3+ 4j\n",
        "[channel]\n1+2j,3+4j\n", "\x93Run\x94\n1+2j,3+4j\n", "# from a MAT-file\n1+2j,3+4j\n",
        "// measured\n{\"real\": [[1, 3]], \"imag\": [[2, 4]]}"}) {
    WriteText("a.txt", text);
    EXPECT_THAT(cli::LoadArray("a.txt").value().shape(), ElementsAre(1, 2)) << text;
    EXPECT_THAT(cli::LoadArray("a.txt").value().values(), ElementsAre(1, 2, 3, 4)) << text;
  }
  WriteText("a.txt", "axis0,real\n0,1\n1,3\n");
  EXPECT_THAT(cli::LoadArray("a.txt"), IsBadInput("headed real and imag"));
  WriteText("a.txt", "snapshot,tx,h\n0,0,1\n1,0,2\n");
  EXPECT_EQ(cli::LoadSingle("a.txt").value().annotations.axes.at(0).name, "snapshot");
}

TEST_F(Formats, WhatIsAmbiguousIsRefused) {
  for (const auto& [text, cause] : {std::pair("0,1\n0.5,2\n", "first line counts"),
                                    {"0,0.5\n1,2\n2,7\n", "first column counts"},
                                    {"rx,mag,phase\n0,1,2\n", "degrees or radians"},
                                    {R"({"h": [1, 2], "W": [[1, 2], [3, 4]]})", "several arrays"},
                                    {R"({"h_re": [1, 2], "h_im": [3, 4]})", "parts apart"}}) {
    WriteText("a.txt", text);
    EXPECT_THAT(cli::LoadArray("a.txt"), IsBadInput(cause));
  }
}

TEST_F(Formats, APatternsArraysComeInTheOrderOfTheirNumbers) {
  WriteText("a.json", R"({"csi10": [10], "csi9": [9]})");
  EXPECT_EQ(cli::LoadVariable({"a.json", "csi*"}, "").value().parts[0].values(0), 9);
}

TEST_F(Formats, ReadsVersion73WithClassNamesPaddedAsH5pyWritesThem) {
  SaveWorkspace("a.mat", MAT_FT_MAT73, MAT_COMPRESSION_NONE);
  // HDF5's type for a string of six letters: terminated, and then padded.
  std::string bytes = ReadText("a.mat");
  ASSERT_GT(
      absl::StrReplaceAll(
          {{std::string("\x13\0\0\0\6\0\0\0", 8), std::string("\x13\1\0\0\6\0\0\0", 8)}}, &bytes),
      0);
  WriteText("a.mat", bytes);
  EXPECT_EQ(cli::LoadArray("a.mat:run.est").value().values(2), 2);
}

TEST_F(Formats, NoFileThatIsCutShortReads) {
  for (const std::string path : {"a.npz", "a.mat", "a.json"}) {
    SaveArray(path, RandomArray({3, 2, 2}, 1));
    const std::string whole = ReadText(path);
    for (size_t length = 0; length + 2 < whole.size(); length += 13) {
      WriteText(path, whole.substr(0, length));
      EXPECT_THAT(cli::LoadArray(path), IsBadInput(path)) << length;
    }
  }
}

TEST_F(Formats, AMatFileThatOverstatesItsShapeIsRefused) {
  SaveArray("a.mat", RandomArray({3, 5}, 1));
  const std::string whole = ReadText("a.mat");
  const size_t shape = whole.find(std::string("\3\0\0\0\5\0\0\0", 8));
  for (const int byte : {0, 3}) {
    WriteText("a.mat", std::string(whole).replace(shape + byte, 1, "\x04"));
    EXPECT_THAT(cli::LoadArray("a.mat"), IsBadInput("a.mat"));
  }
}

TEST_F(Formats, AMatFileWithOnlyATableIsNotCalledDamaged) {
  const auto element = [](uint32_t type, std::string data) {
    const uint32_t tag[] = {type, static_cast<uint32_t>(data.size())};
    data.resize((data.size() + 7) / 8 * 8);
    return std::string(reinterpret_cast<const char*>(tag), sizeof tag) + data;
  };
  // An opaque object: flags, its name, the object system, its class and a matrix of handles.
  const std::string table = element(MAT_T_UINT32, std::string("\21\0\0\0\0\0\0\0", 8)) +
                            element(MAT_T_INT8, "results") + element(MAT_T_INT8, "MCOS") +
                            element(MAT_T_INT8, "table") + element(MAT_T_MATRIX, "");
  std::string header = "MATLAB 5.0 MAT-file";
  header.resize(124, ' ');
  WriteText("t.mat", header + std::string("\0\1IM", 4) + element(MAT_T_MATRIX, table));
  EXPECT_THAT(cli::LoadArray("t.mat"), IsBadInput("table2array"));
}

TEST_F(Formats, RawFloatsNeedTheirShape) {
  const std::array<float, 8> numbers = {1, 2, 3, 4, 5, 6, 7, 8};
  WriteText("a.cf32", {reinterpret_cast<const char*>(numbers.data()), sizeof(numbers)});
  EXPECT_THAT(cli::LoadArray("a.cf32"), IsBadInput("--shape for its 4 complex numbers"));
  const v1::ComplexArray read = cli::LoadVariable({"a.cf32", "", "-1,2"}, "").value().parts[0];
  EXPECT_THAT(read.shape(), ElementsAre(2, 2));
  EXPECT_THAT(read.values(), ElementsAreArray(numbers));
  EXPECT_THAT(cli::LoadVariable({"a.cf32", "", "-1,3"}, ""), IsBadInput("not a multiple"));
}

TEST_F(Formats, OneFailureLeavesEveryOldFile) {
  WriteText("old.csv", "1");
  EXPECT_FALSE(cli::WriteAll({cli::OutputFile::OfBytes("old.csv", "", "2"),
                              cli::OutputFile::OfBytes("absent/new.csv", "", "3")},
                             "{}")
                   .ok());
  EXPECT_EQ(ReadText("old.csv"), "1");
  EXPECT_EQ(std::distance(std::filesystem::directory_iterator("."), {}), 2);
}

TEST_F(Formats, ChangedBytesNeverGiveABrokenArray) {
  std::mt19937 random(1);
  for (const std::string path : {"a.npy", "a.mat", "a.csv", "a.json"}) {
    SaveArray(path, RandomArray({2, 2, 2}, 1));
    const std::string whole = ReadText(path);
    for (int round = 0; round < 1000; ++round) {
      std::vector<uint8_t> bytes(whole.begin(), whole.end());
      bytes[random() % bytes.size()] = random();
      bytes[random() % bytes.size()] = whole[random() % whole.size()];
      EXPECT_EQ(LLVMFuzzerTestOneInput(bytes.data(), bytes.size()), 0);
    }
  }
}

}  // namespace
}  // namespace precoder::testing
