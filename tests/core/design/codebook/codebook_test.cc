#include "core/model/codebooks/codebook.h"

#include <gtest/gtest.h>

#include <set>

#include "core/information/estimators/linear_receiver.h"
#include "tests/support/status.h"
#include "tests/support/subbands.h"

namespace precoder::testing {
namespace {

constexpr Complex kJ(0, 1);

Codebook TypeOne(int64_t n1, int64_t n2, int layers, const std::string& restriction = "") {
  return NrTypeOneCodebook(static_cast<int>(2 * n1 * n2), layers, std::vector{n1, n2}, restriction)
      .value();
}

Matrix WordAt(const Codebook& codebook, std::array<int, 3> i1, int i2) {
  const auto found = std::ranges::find(codebook.wideband, i1, &Codebook::Stage::indices);
  return codebook.Word(static_cast<int>(found - codebook.wideband.begin()), i2);
}

std::set<int> FirstIndices(const std::vector<Codebook::Stage>& stages) {
  std::set<int> indices;
  for (const Codebook::Stage& stage : stages) indices.insert(stage.indices[0]);
  return indices;
}

TEST(TypeOne, HasOrthogonalLayersAndEqualPortsOnEveryPanel) {
  size_t up_to_four_layers = 0;
  for (const auto& [n1, n2] : {std::pair(2, 1),
                               {2, 2},
                               {4, 1},
                               {3, 2},
                               {6, 1},
                               {4, 2},
                               {8, 1},
                               {4, 3},
                               {6, 2},
                               {12, 1},
                               {4, 4},
                               {8, 2},
                               {16, 1}}) {
    const int ports = 2 * n1 * n2;
    for (int layers = 1; layers <= std::min(ports, 8); ++layers) {
      const Codebook codebook = TypeOne(n1, n2, layers);
      if (layers <= 4) up_to_four_layers += codebook.wideband.size() * codebook.subband.size();
      for (int wideband = 0; wideband < codebook.wideband.size(); wideband += 3) {
        const Matrix word = codebook.Word(wideband, wideband % 2);
        ASSERT_TRUE((layers * Gram(word)).isIdentity(1e-12)) << n1 << "," << n2 << " " << layers;
        ASSERT_LT((word.cwiseAbs2().array() * ports * layers - 1).abs().maxCoeff(), 1e-12);
      }
    }
  }
  // By the index ranges of tables 5.2.2.2.1-3 to -12.
  EXPECT_EQ(up_to_four_layers, 28736);
  EXPECT_EQ(TypeOne(4, 1, 6).wideband.size(), 16);
  EXPECT_EQ(TypeOne(4, 1, 7).wideband.size(), 8);
  EXPECT_EQ(TypeOne(2, 2, 8).wideband.size(), 64);
  EXPECT_EQ(TypeOne(4, 2, 8).wideband.size(), 64);
  EXPECT_EQ(TypeOne(4, 3, 8).wideband.size(), 192);
}

TEST(TypeOne, HasTheStandardsCodewords) {
  EXPECT_TRUE(TypeOne(1, 1, 2).Word(0, 1).isApprox(Matrix{{1, 1}, {kJ, -kJ}} / 2));
  EXPECT_TRUE(WordAt(TypeOne(2, 1, 1), {2, 0, 0}, 3).isApprox(Matrix{{1}, {kJ}, {-kJ}, {1}} / 2));
  // On a 2 by 2 panel, beams (0, 0), (4, 0), (0, 4) and (4, 4).
  const Eigen::Vector4cd a(1, 1, 1, 1), b(1, 1, -1, -1), c(1, -1, 1, -1), d(1, -1, -1, 1);
  Matrix five(8, 5);
  five << a, a, b, b, d, kJ * a, -kJ * a, b, -b, d;
  EXPECT_TRUE(WordAt(TypeOne(2, 2, 5), {}, 1).isApprox(five / std::sqrt(40)));
  Matrix seven(8, 7);
  seven << a, a, b, c, c, d, d, kJ * a, -kJ * a, kJ * b, c, -c, d, -d;
  EXPECT_TRUE(WordAt(TypeOne(2, 2, 7), {}, 1).isApprox(seven / std::sqrt(56)));
  Matrix halves(16, 3);
  halves << a, a, a, kJ * a, -kJ * a, kJ * a, a, a, -a, kJ * a, -kJ * a, -kJ * a;
  EXPECT_TRUE(WordAt(TypeOne(8, 1, 3), {0, 0, 2}, 0).isApprox(halves / std::sqrt(48)));
}

TEST(TypeOne, ARestrictionForbidsEveryWordWithThatBeam) {
  EXPECT_EQ(FirstIndices(TypeOne(2, 1, 1, "00000110").wideband), std::set({1, 2}));
  // Four layers take beams l and l + 4.
  EXPECT_EQ(FirstIndices(TypeOne(2, 1, 4, "0x1f").wideband), std::set({0, 4}));
  // Half a panel's beam 0 covers the whole one's 31, 0 and 1.
  EXPECT_EQ(FirstIndices(TypeOne(8, 1, 3, "0x80000007").wideband), std::set({0}));
  EXPECT_EQ(FirstIndices(TypeOne(1, 1, 2, "100111").subband), std::set({1}));
  EXPECT_THAT(NrTypeOneCodebook(4, 4, {}, "0x0f"), IsBadInput("forbids every codeword"));
  EXPECT_THAT(NrTypeOneCodebook(4, 1, {}, "ff"), IsBadInput("takes 8 binary ones, or 2 after 0x"));
  EXPECT_THAT(NrTypeOneCodebook(2, 1, {}, "0x7f"), IsBadInput("a bit above its 6"));
}

TEST(TypeOne, AShapeThatFitsNoPanelIsToldThoseThatDo) {
  EXPECT_THAT(NrTypeOneCodebook(32, 1, {}, ""), IsBadInput("one of: 4,4; 8,2; 16,1"));
  EXPECT_THAT(NrTypeOneCodebook(8, 1, std::vector<int64_t>{1, 4}, ""), IsBadInput("is 1,4; for 8"));
  EXPECT_THAT(NrTypeOneCodebook(6, 1, {}, ""), IsBadInput("the panels are 1,1; 2,1; 2,2"));
  EXPECT_THAT(NrTypeOneCodebook(32, 9, std::vector<int64_t>{4, 4}, ""), IsBadInput("from 1 to 8"));
}

// The subsets' sizes are those of TS 38.212, tables 7.3.1.1.2-2 and -4.
TEST(UplinkCodebook, HasTheStandardsSubsetsAndNorms) {
  using enum Coherence;
  for (const auto& [ports, layers, none, partial, full] : {std::tuple(2, 1, 2, 0, 6),
                                                           {2, 2, 1, 0, 3},
                                                           {4, 1, 4, 12, 28},
                                                           {4, 2, 6, 14, 22},
                                                           {4, 3, 1, 3, 7},
                                                           {4, 4, 1, 3, 5}}) {
    for (const auto& [coherence, count] :
         {std::pair(kNone, none), {kPartial, partial}, {kFull, full}}) {
      const auto codebook = NrUplinkCodebook(ports, layers, coherence, "");
      ASSERT_EQ(codebook.ok(), count > 0);
      if (count == 0) continue;
      EXPECT_EQ(codebook->wideband.size(), count);
      EXPECT_EQ(codebook->wideband.back().indices[0], count - 1);
      for (const Codebook::Stage& word : codebook->wideband)
        EXPECT_TRUE(Gram(word.matrix).isDiagonal(1e-12));
    }
  }
  EXPECT_TRUE(
      NrUplinkCodebook(4, 1, kFull, "")->Word(6, 0).isApprox(Matrix{{1}, {0}, {kJ}, {0}} / 2));
  EXPECT_NEAR(NrUplinkCodebook(4, 3, kFull, "")->Word(3, 0).norm(), 1, 1e-12);
}

// Every codeword on every subcarrier, in double precision.
double ExhaustiveRate(const BandSpec& spec, const Codebook& codebook) {
  const Band band = *Band::Create(spec);
  const LinearReceiver receiver = *LinearReceiver::Create(band.alphabet(), Cancellation::Never());
  double best = 0;
  for (int wideband = 0; wideband < codebook.wideband.size(); ++wideband) {
    Eigen::MatrixXd sums =
        Eigen::MatrixXd::Zero(band.precoder_groups().count(), codebook.subband.size());
    for (int subband = 0; subband < sums.cols(); ++subband) {
      const Matrix word = codebook.Word(wideband, subband);
      for (int k = 0; k < band.groups().count(); ++k)
        sums(band.PrecoderOf(k), subband) += receiver.RateOf(band.link(k).Precoded(word)).bits;
    }
    best = std::max(best, sums.rowwise().maxCoeff().sum() / band.groups().count());
  }
  return best;
}

TEST(CodebookSearch, FindsTheBestWordsForALinearReceiver) {
  for (int draw = 0; draw < 12; ++draw) {
    BandSpec spec = Selective(25, 3, 4, Qam(16), 3.0 * draw - 10, 1 + 3 * draw, draw);
    spec.unused = {4};
    const int layers = 1 + draw % 4;
    spec.streams = layers;
    const Codebook codebooks[] = {TypeOne(2, 1, layers),
                                  *NrUplinkCodebook(4, layers, Coherence::kFull, ""),
                                  *CustomCodebook(4, layers, RandomStack(9, 4, layers, draw), "")};
    const Codebook& codebook = codebooks[draw % 3];
    const BandDesign design = *TryDesign(spec, {.receiver = Receiver::kMmse}, codebook);
    EXPECT_NEAR(design.rate->bits, ExhaustiveRate(spec, codebook), 3e-4) << draw;
    EXPECT_NEAR(design.rate->bits, RateOver(spec, design.precoders), 3e-4) << draw;
    const CodebookChoice choice = design.choice.value_or(CodebookChoice());
    for (int k = 0; k < design.precoders.count(); ++k)
      EXPECT_TRUE(
          design.precoders[k].isApprox(2 * codebook.Word(choice.wideband, choice.subbands[k])));
  }
}

TEST(CodebookSearch, RacingOverAWideBandFindsWhatScoringEverythingDoes) {
  for (int draw = 0; draw < 12; ++draw) {
    BandSpec spec =
        Selective(1024, 4, 16, Qam(64), 2.0 * draw, draw % 3 == 0 ? 1024 : 4 << draw % 5, draw);
    // Echoes 64 samples apart look flat on a regular grid of subcarriers.
    for (int k = 0; k < 1024 && draw % 4 == 0; ++k) spec.channel[k] = spec.channel[k % 16 * 60];
    spec.streams = 1 + draw % 4;
    const Codebook codebook = TypeOne(4, 2, 1 + draw % 4);
    EXPECT_NEAR(TryDesign(spec, {.receiver = Receiver::kMmse}, codebook)->rate->bits,
                TryDesign(spec, {.effort = Effort::kBest, .receiver = Receiver::kMmse}, codebook)
                    ->rate->bits,
                1e-3)
        << draw;
  }
}

// Both words have one Gaussian rate, and the first the same linear one. But it sends two QPSK
// symbols' sum, which a joint receiver cannot take apart.
TEST(CodebookSearch, ChoosesByTheReceiversOwnRate) {
  MatrixStack words(2, 2, 2);
  words[0] = Matrix{{1, 1}, {0, 0}};
  words[1] = Matrix{{1, std::polar(1.0, 0.52)}, {0, 0}};
  for (const int subband_size : {1, 2}) {
    BandSpec spec{.channel = MatrixStack(2, 1, 2),
                  .modulations = {Qpsk()},
                  .noise = NoiseVariance{0.01},
                  .subband_size = subband_size};
    spec.channel[0](0, 0) = spec.channel[1](0, 0) = 1;
    const BandDesign design = *TryDesign(spec, {}, *CustomCodebook(2, 2, words, ""));
    EXPECT_EQ(design.choice, (CodebookChoice{0, std::vector<int>(2 / subband_size, 1)}));
    EXPECT_NEAR(design.rate->bits, 4, 0.01);
  }
}

TEST(CodebookSearch, KeepsTheAntennasLimits) {
  BandSpec spec = Selective(4, 2, 2, Qpsk(), 0, 4);
  spec.streams = 1;
  spec.antenna_power = {0, 0.25};
  const Codebook uplink = *NrUplinkCodebook(2, 1, Coherence::kFull, "");
  for (const Receiver receiver : {Receiver::kMmse, Receiver::kJoint})
    EXPECT_TRUE(
        TryDesign(spec, {.receiver = receiver}, uplink)->precoders[0].isApprox(Matrix{{0}, {0.5}}));
  EXPECT_THAT(TryDesign(spec, {}, TypeOne(1, 1, 1)), IsBadInput("none can be sent"));
}

}  // namespace
}  // namespace precoder::testing
