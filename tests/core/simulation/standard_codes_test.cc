// NR's and 802.11's codes and labels, against independent encoders and the standards' formulas.

#include "core/simulation/codes/standard_codes.h"

#include <gmock/gmock.h>

#include <numeric>
#include <random>
#include <set>

#include "core/simulation/codes/code.h"
#include "core/simulation/codes/nr_ldpc.h"
#include "core/simulation/codes/sum_product.h"
#include "core/simulation/codes/wifi_ldpc.h"
#include "core/simulation/detectors/mapping.h"
#include "core/simulation/draws.h"
#include "core/simulation/interleaver.h"
#include "tests/support/status.h"

namespace precoder::testing {
namespace {

using ::testing::FieldsAre;

// The 32-bit FNV-1a hash of the bits sent, one to a byte. The message is bit 16 of each draw of
// std::minstd_rand from its default seed.
uint32_t HashOfSent(const CodeSpec& spec) {
  const Code code = Code::Create(spec).value();
  std::minstd_rand draws;  // NOLINT(cert-msc32-c,cert-msc51-cpp): the hashes are of this sequence.
  std::vector<BatchBit> message(code.message_places().size());
  for (BatchBit& bit : message) bit = draws() >> 16 & 1;
  const std::vector<BatchBit> word = code.Encode(message);
  uint32_t hash = 2166136261;
  for (const int bit : code.sent()) hash = (hash ^ word[bit]) * 16777619;
  return hash;
}

struct NrVector {
  int graph, lifting, block_bits, length, bits_per_symbol;
  uint32_t hash;
};

void ExpectNrVectors(std::span<const NrVector> vectors) {
  for (const auto& [number, lifting, block_bits, length, bits_per_symbol, hash] : vectors) {
    const BaseGraph graph = number == 1 ? BaseGraph::kFirst : BaseGraph::kSecond;
    EXPECT_EQ(LiftingSize(graph, block_bits), lifting) << block_bits;
    EXPECT_EQ(HashOfSent(NrLdpc(graph, block_bits, length, bits_per_symbol)), hash)
        << "graph " << number << ", lifting " << lifting;
  }
}

// From Sionna 2.2.0's LDPC5GEncoder(k, n, num_bits_per_symbol, bg). Most have filler bits.
TEST(NrLdpc, SendsWhatSionnaDoesAtEveryLiftingSizeOfBothGraphs) {
  constexpr NrVector kVectors[] = {
      {1, 2, 44, 130, 1, 0x67da7ff0},        {1, 3, 66, 132, 2, 0x1e544ba0},
      {1, 4, 86, 256, 4, 0x97d735f1},        {1, 5, 107, 144, 6, 0x6dd9d0cd},
      {1, 6, 132, 152, 8, 0x421762d5},       {1, 7, 153, 450, 10, 0xe975bf2f},
      {1, 8, 172, 344, 1, 0xa23cd3de},       {1, 9, 192, 566, 2, 0x372aca42},
      {1, 10, 220, 296, 4, 0x31cb7c64},      {1, 11, 240, 270, 6, 0x2e18cf65},
      {1, 12, 258, 760, 8, 0xb52fbde7},      {1, 13, 277, 560, 10, 0xbcdcbc46},
      {1, 14, 308, 906, 1, 0x118dc730},      {1, 15, 327, 436, 2, 0xd3da31e6},
      {1, 16, 344, 384, 4, 0x6e605f84},      {1, 18, 383, 1128, 6, 0x40f4b5c0},
      {1, 20, 440, 880, 8, 0x78e739c6},      {1, 22, 479, 1410, 10, 0xbc641fb1},
      {1, 24, 516, 688, 1, 0xb0f4f76a},      {1, 26, 553, 616, 2, 0x66b71d4e},
      {1, 28, 616, 1812, 4, 0xc466fcf1},     {1, 30, 653, 1308, 6, 0x2fb7ae31},
      {1, 32, 688, 2024, 8, 0x8bc6b393},     {1, 36, 765, 1020, 10, 0x40636aee},
      {1, 40, 880, 978, 1, 0x5aeedd34},      {1, 44, 957, 2816, 2, 0xc25efdc5},
      {1, 48, 1032, 2064, 4, 0xdd0a1b67},    {1, 52, 1105, 3252, 6, 0x5929469c},
      {1, 56, 1232, 1648, 8, 0x62a1178e},    {1, 60, 1305, 1450, 10, 0x259053b4},
      {1, 64, 1376, 4048, 1, 0x69e2069a},    {1, 72, 1530, 3060, 2, 0xc6f3d91d},
      {1, 80, 1760, 5180, 4, 0x14057256},    {1, 88, 1914, 2556, 6, 0xe651fbfd},
      {1, 96, 2064, 2296, 8, 0xb6c75a42},    {1, 104, 2210, 6500, 10, 0x8333bfef},
      {1, 112, 2464, 4928, 1, 0xee004473},   {1, 120, 2610, 7678, 2, 0x5450c7fe},
      {1, 128, 2752, 3672, 4, 0xe6fa965a},   {1, 144, 3060, 3402, 6, 0xc6272c29},
      {1, 160, 3520, 10360, 8, 0xe12c0c3a},  {1, 176, 3828, 7660, 10, 0x72e937fb},
      {1, 192, 4128, 12142, 1, 0x221a4caa},  {1, 208, 4420, 5894, 2, 0x55655539},
      {1, 224, 4928, 5476, 4, 0xd5dafe05},   {1, 240, 5220, 15354, 6, 0x49f757a9},
      {1, 256, 5504, 11008, 8, 0x0778554f},  {1, 288, 6120, 18000, 10, 0x4b03ec87},
      {1, 320, 7040, 9387, 1, 0x936ebe74},   {1, 352, 7656, 8508, 2, 0xf3445ea0},
      {1, 384, 8256, 24284, 4, 0x3c1c964a},  {2, 2, 12, 58, 1, 0xce272f8d},
      {2, 3, 17, 44, 2, 0xca5255d0},         {2, 4, 21, 100, 4, 0xca02f483},
      {2, 5, 26, 42, 6, 0x4e7e9df5},         {2, 6, 36, 40, 8, 0x371e834d},
      {2, 7, 41, 200, 10, 0x2e8abd6c},       {2, 8, 45, 113, 1, 0x489ec809},
      {2, 9, 50, 240, 2, 0x732beb71},        {2, 10, 60, 92, 4, 0xa4bce72f},
      {2, 11, 65, 78, 6, 0xcd74a796},        {2, 12, 69, 336, 8, 0x6d2189be},
      {2, 13, 74, 190, 10, 0x06b24cf1},      {2, 14, 84, 400, 1, 0x527448b1},
      {2, 15, 89, 136, 2, 0x39c6c66b},       {2, 16, 93, 104, 4, 0xfc4fe1dd},
      {2, 18, 99, 474, 6, 0x6cdbdbd2},       {2, 20, 120, 304, 8, 0x8559a32f},
      {2, 22, 129, 620, 10, 0x1d1b27cb},     {2, 24, 138, 210, 1, 0x242e3714},
      {2, 26, 151, 168, 2, 0xaa197cc0},      {2, 28, 224, 1068, 4, 0xf3905609},
      {2, 30, 233, 588, 6, 0x509e79cc},      {2, 32, 242, 1160, 8, 0xa398b26e},
      {2, 36, 264, 400, 10, 0x97f67cb7},     {2, 40, 320, 356, 1, 0x5ba6e6d1},
      {2, 44, 344, 1640, 2, 0x0399f906},     {2, 48, 368, 920, 4, 0xf4171c41},
      {2, 52, 392, 1872, 6, 0x0ef80fc4},     {2, 56, 448, 680, 8, 0x320cdc9c},
      {2, 60, 472, 530, 10, 0x524281cb},     {2, 64, 504, 2400, 1, 0xcd95fd01},
      {2, 72, 560, 1400, 2, 0xf9a163bd},     {2, 80, 800, 3812, 4, 0x8a11ae45},
      {2, 88, 860, 1308, 6, 0x704b291a},     {2, 96, 920, 1024, 8, 0xd3d7fed4},
      {2, 104, 980, 4670, 10, 0x9d38ee1b},   {2, 112, 1120, 2800, 1, 0xaa35b350},
      {2, 120, 1180, 5620, 2, 0x4b733903},   {2, 128, 1240, 1880, 4, 0x6c835a83},
      {2, 144, 1320, 1470, 6, 0x3805365e},   {2, 160, 1600, 7624, 8, 0xf53e51a0},
      {2, 176, 1720, 4300, 10, 0x9572ac88},  {2, 192, 1840, 8762, 1, 0x05a9c29e},
      {2, 208, 1960, 2970, 2, 0xdfc09791},   {2, 224, 2240, 2492, 4, 0x1e924782},
      {2, 240, 2360, 11244, 6, 0x4d321a21},  {2, 256, 2480, 6200, 8, 0xa0ace77f},
      {2, 288, 2640, 12580, 10, 0xebffad5b}, {2, 320, 3200, 4849, 1, 0x7df41fc1},
      {2, 352, 3440, 3824, 2, 0x81b9539f},   {2, 384, 3680, 17524, 4, 0x6686b108}};
  static_assert(std::size(kVectors) == size_t{2} * 51);
  ExpectNrVectors(kVectors);
}

// From py3gpp 0.6.0's encoder and rate matcher, since Sionna's does not repeat. Its encoder takes
// the wrong set of shifts for blocks of up to 640 bits, so those are not among them.
TEST(NrLdpc, RepeatsAsPy3gppDoes) {
  constexpr NrVector kVectors[] = {
      {2, 208, 2000, 17068, 2, 0x5ff57ec2}, {2, 384, 3840, 131072, 2, 0x5d4e02cc},
      {2, 104, 1000, 34136, 4, 0x466d8a7a}, {1, 192, 4000, 15384, 6, 0xbb25c7dd},
      {1, 384, 8448, 32496, 8, 0xe95d124c}, {2, 72, 700, 5004, 12, 0x09f7cfaf}};
  ExpectNrVectors(kVectors);
}

// TS 38.212, 7.2.2, where a payload of A bits is a block of A + 16.
TEST(NrLdpc, ChoosesTheBaseGraphByPayloadAndRate) {
  EXPECT_EQ(ChooseBaseGraph(292 + 16, 0.9), BaseGraph::kSecond);
  EXPECT_EQ(ChooseBaseGraph(293 + 16, 0.9), BaseGraph::kFirst);
  EXPECT_EQ(ChooseBaseGraph(3824 + 16, 0.67), BaseGraph::kSecond);
  EXPECT_EQ(ChooseBaseGraph(3824 + 16, 0.68), BaseGraph::kFirst);
  EXPECT_EQ(ChooseBaseGraph(3825 + 16, 0.3), BaseGraph::kFirst);
}

// From sim-ldpc 0.3.5's EncoderWiFi.
TEST(WifiLdpc, EncodesAsAnIndependentEncoderDoes) {
  constexpr uint32_t kHashes[] = {0xe8dc652d, 0xe8627088, 0xf561af35, 0x04cc0fa3,
                                  0xc8a88a30, 0xefd7185e, 0xf70f8727, 0xb5e1e839,
                                  0x16acaad9, 0x11e0c6b4, 0x002fec54, 0x02486998};
  const uint32_t* hash = kHashes;
  for (const int length : kWifiLengths) {
    for (const CodeKind kind :
         {CodeKind::kWifi12, CodeKind::kWifi23, CodeKind::kWifi34, CodeKind::kWifi56})
      EXPECT_EQ(HashOfSent(*StandardCode(kind, {.length = length})), *hash++) << NameOf(kind);
  }
}

TEST(WifiLdpc, ChoosesCodewordsByTheBitsAvailable) {
  for (const auto& [available, length, count] : {std::tuple{648, 648, 1},
                                                 {650, 1296, 1},
                                                 {1298, 1944, 1},
                                                 {1946, 1296, 2},
                                                 {2592, 1296, 2},
                                                 {2594, 1944, 2},
                                                 {3890, 1944, 3}})
    EXPECT_THAT(ChooseWifiCodewords(available / 2, 0.5), FieldsAre(0.5, length, count));
}

// 1001 bits at rate 1/2 take two codewords of 1296. They are shortened by 148 and 147 bits, and to
// send 2002 bits they lose as many of their last parity bits.
TEST(WifiLdpc, ShortensAndPuncturesTheWholeCodewords) {
  const Code block = *Code::Create(*CodeOfMcs(CodeStandard::kWifi, {2, 0.5}, 1001));
  const Code whole = *Code::Create(*StandardCode(CodeKind::kWifi12, {.length = 1296}));
  Random random(1);
  const std::vector<BatchBit> message = DrawBits(1001, random);
  std::vector<BatchBit> expected;
  for (const auto& [first, kept] : {std::pair{0, 500}, {500, 501}}) {
    std::vector<BatchBit> own(message.begin() + first, message.begin() + first + kept);
    expected.insert(expected.end(), own.begin(), own.end());
    own.resize(648);
    const std::vector<BatchBit> word = whole.Encode(own);
    expected.insert(expected.end(), word.begin() + 648, word.begin() + 648 + kept);
  }
  const std::vector<BatchBit> word = block.Encode(message);
  std::vector<BatchBit> sent;
  for (const int bit : block.sent()) sent.push_back(word[bit]);
  EXPECT_EQ(sent, expected);
}

void ExpectDecodesWithoutNoise(CodeStandard standard, const Mcs& mcs, int block_bits) {
  SCOPED_TRACE(::testing::Message() << block_bits << " bits at rate " << mcs.code_rate);
  const Code code = Code::Create(CodeOfMcs(standard, mcs, block_bits).value()).value();
  ASSERT_EQ(code.message_places().size(), block_bits);
  ASSERT_EQ(code.message_places().back(), block_bits - 1);
  ASSERT_EQ(code.sent_length() % mcs.bits_per_symbol, 0);
  ASSERT_NEAR(code.sent_length() - mcs.bits_per_symbol / 2.0, block_bits / mcs.code_rate,
              mcs.bits_per_symbol / 2.0 + 1e-6);
  Random random(block_bits);
  const std::vector<BatchBit> message = DrawBits(block_bits, random);
  const std::vector<BatchBit> word = code.Encode(message);
  std::vector<BatchReal> llrs(code.length(), BatchReal::Of(0));
  for (const int bit : code.sent()) {
    for (int k = 0; k < kBatch; ++k) llrs[bit][k] = (word[bit] >> k & 1) != 0 ? -kMaxLlr : kMaxLlr;
  }
  DecodeSumProduct(code.checks(), {}, llrs);
  for (int bit = 0; bit < block_bits; ++bit) ASSERT_EQ(Decide(llrs[bit]), message[bit]);
}

TEST(StandardCodes, AnyMcsAndSizeKeepsItsRateAndDecodesWithoutNoise) {
  Random random(2);
  for (const McsTableName name :
       {McsTableName::kNr64qamLow, McsTableName::kNr1024qam, McsTableName::kWifi}) {
    const McsTable table = McsTable::Named(name);
    for (const Mcs& mcs : table.entries()) {
      const int block_bits = static_cast<int>(40 * std::pow(400, random.Uniform()));
      if (CheckCarries(table.standard(), mcs, block_bits).ok())
        ExpectDecodesWithoutNoise(table.standard(), mcs, block_bits);
    }
  }
}

// These send the least parity, which must still recover the punctured bits.
TEST(StandardCodes, EveryShortBlockDecodesAtItsHighestRate) {
  for (int bits = kMinNrBlockBits; bits <= 1000; ++bits)
    ExpectDecodesWithoutNoise(CodeStandard::kNr, {1, MaxNrRate(bits)}, bits);
}

TEST(StandardCodes, RefuseWhatTheyCannotCarry) {
  using enum CodeStandard;
  EXPECT_THAT(CodeOfMcs(kNr, {2, 0.25}, 3841), IsBadInput("NR carries from 40 to 3840"));
  EXPECT_THAT(CodeOfMcs(kNr, {2, 0.5}, 8449), IsBadInput("from 40 to 8448"));
  EXPECT_THAT(CodeOfMcs(kNr, {2, 0.95}, 192), IsBadInput("more than 192 bits"));
  EXPECT_THAT(CodeOfMcs(kNr, {6, 948.0 / 1024}, 122), IsBadInput("or whole bytes"));
  EXPECT_THAT(CodeOfMcs(kNr, {3, 0.5}, 1000), IsBadInput("bits_per_symbol is 3"));
  EXPECT_THAT(CodeOfMcs(kWifi, {2, 0.6}, 1000), IsBadInput("code_rate is 0.6"));
  EXPECT_THAT(CodeOfMcs(kWifi, {2, 0.5}, 269), IsBadInput("802.11 carries from 270"));
  EXPECT_THAT(StandardCode(CodeKind::kNr, {100, 100}), IsBadInput("a code rate of 1;"));
  EXPECT_THAT(StandardCode(CodeKind::kNr, {100, 200, 0, 6}), IsBadInput("such as 204"));
  EXPECT_THAT(StandardCode(CodeKind::kWifi12, {.length = 2304}), IsBadInput("648, 1296 or 1944"));
  EXPECT_THAT(StandardCode(CodeKind::kWifi12, {324, 648}), IsBadInput("excludes length"));
}

// TS 38.211, 5.1: with s(i) = 1 - 2 b(i), 64QAM's real part is s(0) (4 - s(2) (2 - s(4))) over the
// root of 42, and its imaginary part has the odd bits.
TEST(Labels, AreThoseOfNr) {
  Mappings mappings;
  const Mapping& bpsk = **mappings.Of(Constellation::Bpsk(), CodeStandard::kNr);
  EXPECT_LT(std::abs(Complex(bpsk.points[0]) - Complex(1, 1) / std::sqrt(2)), 1e-6);
  EXPECT_EQ(bpsk.points[1], -bpsk.points[0]);
  for (const auto& [bits, energy] : {std::pair{2, 2}, {4, 10}, {6, 42}, {8, 170}, {10, 682}}) {
    const Mapping& qam = **mappings.Of(*Constellation::Qam(1 << bits), CodeStandard::kNr);
    for (int label = 0; label < 1 << bits; ++label) {
      double parts[2] = {};
      for (int bit = bits - 1; bit >= 0; --bit) {
        parts[bit % 2] =
            (1 - 2 * (label >> bit & 1)) * ((1 << (bits - 1 - bit) / 2) - parts[bit % 2]);
      }
      ASSERT_LT(
          std::abs(Complex(qam.points[label]) - Complex(parts[0], parts[1]) / std::sqrt(energy)),
          1e-6);
    }
  }
}

// The encoding tables of 802.11 list each axis's bits from its most negative level. I comes first.
TEST(Labels, AreThoseOfWifi) {
  Mappings mappings;
  EXPECT_THAT((*mappings.Of(Constellation::Bpsk(), CodeStandard::kWifi))->points,
              ::testing::ElementsAre(-1.0f, 1.0f));
  std::vector<std::vector<std::string>> axes = {
      {"0", "1"},
      {"00", "01", "11", "10"},
      {"000", "001", "011", "010", "110", "111", "101", "100"}};
  // The larger tables carry the reflection on.
  while (axes.size() < 6) {
    const std::vector<std::string> half = axes.back();
    std::vector<std::string>& axis = axes.emplace_back();
    for (const std::string& bits : half) axis.push_back("0" + bits);
    for (size_t k = half.size(); k > 0; --k) axis.push_back("1" + half[k - 1]);
  }
  for (const std::vector<std::string>& axis : axes) {
    const int side = static_cast<int>(axis.size());
    const int size = side * side;
    const Mapping& qam = **mappings.Of(*Constellation::Qam(size), CodeStandard::kWifi);
    for (int k = 0; k < size; ++k) {
      const int i = k / side, q = k % side;
      std::vector<BatchBit> bits;
      for (const char bit : axis[i] + axis[q]) bits.push_back(bit - '0');
      const Complex expected =
          Complex(2 * i + 1 - side, 2 * q + 1 - side) / std::sqrt(2.0 * (size - 1) / 3);
      ASSERT_LT(std::abs(Modulate(qam, bits.data())[0] - expected), 1e-6);
    }
  }
}

// One period of 600 subcarriers, with 2 streams of 4 bits, holds 11 frames of 109 symbols.
TEST(SpreadSymbols, KeepsSymbolsWholeAndSharesStreamsAndBandEvenly) {
  std::vector<int> places(4800), streams(4800);
  std::iota(places.begin(), places.end(), 0);
  for (const int place : places) streams[place] = place / 4 % 2;
  Random random(3);
  const auto frames = SpreadSymbols(places, 436, 4, streams, random);
  ASSERT_EQ(frames.size(), 11);
  std::set<int> used;
  for (const std::vector<int>& frame : frames) {
    ASSERT_EQ(frame.size(), 436);
    EXPECT_FALSE(std::ranges::is_sorted(frame));
    int counts[2][4] = {};
    for (int k = 0; k < 436; ++k) {
      ASSERT_EQ(frame[k], frame[k - k % 4] / 4 * 4 + k % 4);
      ASSERT_TRUE(used.insert(frame[k]).second);
      if (k % 4 == 0) ++counts[streams[frame[k]]][frame[k] / 1200];
    }
    for (const auto& quarters : counts) {
      for (const int count : quarters) EXPECT_NEAR(count, 109 / 8.0, 1.7);
    }
  }
}

}  // namespace
}  // namespace precoder::testing
