#include "core/design/atlas/atlas.h"

#include <gtest/gtest.h>

#include "core/design/atlas/atlas_files.h"
#include "core/design/atlas/builder/canonical.h"
#include "core/design/atlas/builder/channels.h"
#include "core/design/atlas/builder/recipes.h"
#include "core/information/estimators/mutual_information.h"
#include "tests/support/links.h"
#include "tests/support/simd_targets.h"
#include "tests/support/status.h"

namespace precoder::testing {
namespace {

TEST(Atlas, HasEveryRecipesFamilyWholeAndIsSmall) {
  const std::vector<Recipe> recipes = Recipes();
  ASSERT_EQ(AtlasFiles().size(), recipes.size());
  size_t bytes = 0;
  for (const AtlasFile& file : AtlasFiles()) {
    SCOPED_TRACE(file.name);
    const auto recipe = std::find_if(recipes.begin(), recipes.end(),
                                     [&](const Recipe& each) { return each.name() == file.name; });
    ASSERT_NE(recipe, recipes.end());
    const absl::StatusOr<Family> family = Family::Parse(file.bytes);
    ASSERT_TRUE(family.ok());
    EXPECT_EQ(family->trials, recipe->trials);
    EXPECT_EQ(family->Serialize(), file.bytes);
    for (const Shape& shape : family->shapes) {
      // Rotations may be stored in steps of 3e-5.
      ASSERT_NEAR(shape.Channel().norm(), 1, 5e-5);
      for (const double level : shape.curve.levels) ASSERT_TRUE(std::isfinite(level));
    }
    bytes += file.bytes.size();
  }
  EXPECT_LT(bytes, 12'000'000);
}

TEST(Atlas, RefusesADamagedFile) {
  for (const AtlasFile& file : AtlasFiles()) {
    EXPECT_THAT(Family::Parse(file.bytes.substr(0, file.bytes.size() - 1)), IsBadInput("damaged"));
    EXPECT_THAT(Family::Parse(file.bytes.substr(1)), IsBadInput("not an atlas file"));
  }
}

TEST(Atlas, StoredRatesAreThoseThatRecomputingGives) {
  Random random(1);
  for (const Recipe& recipe : Recipes()) {
    const Alphabet alphabet(recipe.streams, recipe.constellation);
    for (int draw = 0; draw < 4; ++draw) {
      const BlockProblem problem{DrawGains(recipe.streams, TotalBits(alphabet), random), alphabet,
                                 recipe.receiver};
      const BlockDesign design =
          FindCandidates(alphabet, recipe.receiver).Best(problem, 1).Fit(problem);
      EXPECT_NEAR(design.mixing.squaredNorm(), 1, 1e-9);
      const Rate fresh = EstimateInformation(problem.gains.asDiagonal() * design.mixing, alphabet,
                                             {.receiver = recipe.receiver, .tolerance = 0.006})
                             ->rate;
      EXPECT_NEAR(design.bits, fresh.bits,
                  0.004 + 4 * std::hypot(fresh.standard_error(), recipe.standard_error))
          << recipe.name() << " with gains " << problem.gains.transpose();
    }
  }
}

using AtlasScan = EverySimdTarget;
INSTANTIATE_FOR_EVERY_SIMD_TARGET(AtlasScan);

TEST_P(AtlasScan, PicksWhatTryingEveryShapeWould) {
  Random random(2);
  const auto shapes = FindShapes(Qpsk(), 4, Receiver::kJoint);
  for (int draw = 0; draw < 100; ++draw) {
    BlockProblem problem{DrawGains(4, 8, random), Alphabet(4, Qpsk())};
    if (draw % 2 == 1) problem.limits.caps = Eigen::MatrixXd{{3, 0, 3, 0}, {0, 1.2, 0, 1.2}};
    double best = -INFINITY;
    for (int index = 0; index < shapes->size(); ++index)
      best = std::max(best, shapes->Try(index, problem, 0.7).level);
    const ShapeSet::Pick pick = shapes->Best(problem, 0.7);
    EXPECT_NEAR(pick.level, best, 3e-3);
    EXPECT_NEAR(shapes->Try(pick.index, problem, 0.7).level, best, 3e-3);
  }
}

TEST_P(AtlasScan, RulesOutNoWinnerInAnyFamilyAtAnySnr) {
  Random random(3);
  for (const Recipe& recipe : Recipes()) {
    const auto shapes = FindShapes(recipe.constellation, recipe.streams, recipe.receiver);
    for (int draw = 0; draw < 20; ++draw) {
      const BlockProblem problem{DrawGains(recipe.streams, shapes->total_bits(), random)};
      const double power = FromDb(60 * random.Uniform() - 30);
      double best = -INFINITY;
      for (int index = 0; index < shapes->size(); ++index) {
        // A part of a curve is sure to compete only well inside its ends.
        const double level = shapes->Try(index, problem, power).level;
        if ((*shapes)[index].curve.Interpolate().Spans(level - ShapeRow::kReach,
                                                       level + ShapeRow::kReach))
          best = std::max(best, level);
      }
      // The scan's parabolas stray from the curves where those bend most.
      ASSERT_GT(ShareAtLevel(shapes->Best(problem, power).level), ShareAtLevel(best) - 3e-4)
          << recipe.name() << " with gains " << problem.gains.transpose() << " at " << power;
    }
  }
}

TEST(Atlas, OffersOnlyWholeCurvesToACallerThatNeedsThem) {
  Random random(6);
  const auto shapes = FindShapes(Qam(256), 4, Receiver::kJoint);
  int parts = 0;
  for (int draw = 0; draw < 300; ++draw) {
    const BlockProblem problem{DrawGains(4, 32, random)};
    const ShapeSet::Pick any = shapes->Best(problem, 1);
    const ShapeSet::Pick whole = shapes->Best(problem, 1, /*whole_curves=*/true);
    ASSERT_TRUE((*shapes)[whole.index].curve.whole());
    ASSERT_GT(ShareAtLevel(any.level), ShareAtLevel(whole.level) - 3e-4);
    parts += !(*shapes)[any.index].curve.whole();
  }
  EXPECT_GT(parts, 0);
}

TEST(AtlasBuilder, EquivalentShapesBecomeOne) {
  const Shape shape = Shape::Of(5 * Random(4).Gaussian(3, 3));
  Shape other = shape;
  other.rotation = shape.rotation(Eigen::all, std::vector{2, 0, 1}).conjugate();
  other.rotation.col(1) *= Complex(0, 1);
  other.rotation.row(2) *= std::polar(1.0, 0.7);
  EXPECT_TRUE(Canonical(other, Qpsk(), Receiver::kJoint)
                  .rotation.isApprox(Canonical(shape, Qpsk(), Receiver::kJoint).rotation));
}

Family Grow(Family family, int trials) {
  Grower grower(std::move(family), Qpsk(), Receiver::kJoint, {},
                {.plain_trials = 20, .search = {.random_starts = 2, .samples = 2048}});
  while (grower.family().trials < trials) EXPECT_TRUE(grower.RunTrial().ok());
  return grower.family();
}

TEST(AtlasBuilder, ResumesWithoutChangingItsResultAndNearsTheCommittedAtlas) {
  const Family empty{.streams = 2, .seed = 5, .standard_error = 0.004};
  const Family whole = Grow(empty, 60);
  EXPECT_EQ(Grow(*Family::Parse(Grow(empty, 25).Serialize()), 60).Serialize(), whole.Serialize());

  const ShapeSet grown = MakeShapeSet(whole, Qpsk());
  const auto committed = FindShapes(Qpsk(), 2, Receiver::kJoint);
  Random random(3);
  double loss = 0;
  for (int draw = 0; draw < 200; ++draw) {
    const BlockProblem problem{DrawGains(2, 4, random), Alphabet(2, Qpsk())};
    loss += 4 *
            (ShareAtLevel(committed->Best(problem, 1).level) -
             ShareAtLevel(grown.Best(problem, 1).level)) /
            200;
  }
  EXPECT_NEAR(loss, 0, 0.015);
}

}  // namespace
}  // namespace precoder::testing
