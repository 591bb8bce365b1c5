// build-atlas: grows the atlas's families, saving as it goes. See docs/internals/atlas.md.

#include <CLI/CLI.hpp>
#include <chrono>
#include <filesystem>
#include <fstream>
#include <iterator>
#include <string>
#include <vector>

#include "core/design/atlas/atlas.h"
#include "core/design/atlas/builder/canonical.h"
#include "core/design/atlas/builder/grower.h"
#include "core/design/atlas/builder/recipes.h"
#include "core/information/estimators/block_sampler.h"
#include "core/runtime/errors.h"
#include "core/runtime/pool.h"

namespace precoder {
namespace {

namespace fs = std::filesystem;

struct Flags {
  fs::path folder;
  std::vector<std::string> families;
  uint32_t seed = 1;
  double scale = 1;
  int threads = 0;
};

absl::StatusOr<Family> Load(const fs::path& path) {
  std::ifstream file(path, std::ios::binary);
  if (!file)
    return absl::NotFoundError("cannot read " + path.string() + "; build that family first");
  return Family::Parse(std::string(std::istreambuf_iterator<char>(file), {}));
}

absl::Status Save(const Family& family, const fs::path& path) {
  const fs::path unfinished = fs::path(path).replace_extension(".tmp");
  std::ofstream file(unfinished, std::ios::binary);
  file << family.Serialize();
  file.close();
  std::error_code error;
  if (file) fs::rename(unfinished, path, error);
  return file && !error ? absl::OkStatus()
                        : absl::UnavailableError("cannot write " + path.string());
}

absl::StatusOr<Relatives> LoadRelatives(const Recipe& recipe, const fs::path& folder) {
  const auto add = [&](const Constellation& constellation, int streams, Receiver receiver,
                       CandidateShapes& shapes) -> absl::Status {
    const std::string name = FamilyName(constellation, streams, receiver);
    ASSIGN_OR_RETURN(Family family, Load(folder / (name + ".atlas")));
    shapes.Add(std::make_shared<ShapeSet>(MakeShapeSet(std::move(family), constellation)));
    return absl::OkStatus();
  };
  const Constellation& own = recipe.constellation;
  Relatives relatives;
  if (recipe.receiver != Receiver::kJoint) {
    relatives.fewer_streams.Add(FindShapes(own, 1, recipe.receiver));
    for (int streams = 2; streams < recipe.streams; ++streams) {
      RETURN_IF_ERROR(add(own, streams, recipe.receiver, relatives.fewer_streams));
    }
  }
  if (SampledOnLattice(Alphabet(recipe.streams, own), recipe.receiver)) {
    RETURN_IF_ERROR(add(*Constellation::Qam(own.size() / 4), recipe.streams, recipe.receiver,
                        relatives.smaller_qam));
    if (recipe.receiver == Receiver::kBicm) {
      RETURN_IF_ERROR(add(own, recipe.streams, Receiver::kJoint, relatives.joint));
    }
  }
  return relatives;
}

// Looks up 20 test channels for each trial, measures closely the knots that they land on, and
// prunes the shapes that none chose.
absl::StatusOr<Family> Finish(const Recipe& recipe, Grower& grower, const fs::path& growing) {
  constexpr int kChannelsPerSave = 200;
  const int channels = 20 * static_cast<int>(grower.family().trials);
  for (int begin = 0; begin < channels; begin += kChannelsPerSave) {
    RETURN_IF_ERROR(grower.FindUsedShapes(begin, begin + kChannelsPerSave).status());
    RETURN_IF_ERROR(Save(grower.family(), growing));
  }
  ASSIGN_OR_RETURN(const std::vector<bool> chosen, grower.FindUsedShapes(0, channels));
  Family finished = grower.family();
  // Shape 0 is no precoding, which stays whether or not a drawn channel wanted it.
  finished.shapes.resize(1);
  for (size_t index = 1; index < chosen.size(); ++index) {
    if (chosen[index]) finished.shapes.push_back(grower.family().shapes[index]);
  }
  for (Shape& shape : finished.shapes)
    shape = Canonical(shape, recipe.constellation, recipe.receiver);
  return finished;
}

// A family grows in NAME.growing, which a later run resumes. NAME.atlas is the finished copy.
absl::Status Build(const Recipe& recipe, const Flags& flags) {
  const fs::path growing = flags.folder / (recipe.name() + ".growing");
  Family family{.streams = recipe.streams,
                .seed = flags.seed,
                .standard_error = static_cast<float>(recipe.standard_error)};
  if (fs::exists(growing)) {
    ASSIGN_OR_RETURN(family, Load(growing));
  }
  ASSIGN_OR_RETURN(Relatives relatives, LoadRelatives(recipe, flags.folder));
  Grower grower(std::move(family), recipe.constellation, recipe.receiver, std::move(relatives),
                recipe.growth);

  const auto start = std::chrono::steady_clock::now();
  const auto trials = static_cast<uint32_t>(std::max(1.0, recipe.trials * flags.scale));
  const uint32_t trials_per_line = std::max(1U, trials / 10);
  std::vector<double> losses;
  while (grower.family().trials < trials) {
    ASSIGN_OR_RETURN(losses.emplace_back(), grower.RunTrial());
    RETURN_IF_ERROR(Save(grower.family(), growing));
    if (grower.family().trials % trials_per_line != 0) continue;
    const auto recent = RealVector::Map(losses.data(), static_cast<Eigen::Index>(losses.size()));
    absl::PrintF("%s: %d trials, %d shapes, recent loss %.4f mean and %.4f worst, %.0f s\n",
                 recipe.name(), grower.family().trials, grower.family().shapes.size(),
                 recent.mean(), recent.maxCoeff(),
                 std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count());
    std::fflush(stdout);
    losses.clear();
  }
  ASSIGN_OR_RETURN(const Family finished, Finish(recipe, grower, growing));
  absl::PrintF("%s: finished with %d shapes\n", recipe.name(), finished.shapes.size());
  return Save(finished, flags.folder / (recipe.name() + ".atlas"));
}

absl::Status BuildAll(const Flags& flags) {
  const std::vector<Recipe> recipes = Recipes();
  std::vector<Recipe> chosen = flags.families.empty() ? recipes : std::vector<Recipe>();
  for (const std::string& name : flags.families) {
    const auto found = std::find_if(recipes.begin(), recipes.end(),
                                    [&](const Recipe& recipe) { return recipe.name() == name; });
    if (found == recipes.end()) return BadInput("there is no family %s; see recipes.cc", name);
    chosen.push_back(*found);
  }
  for (const Recipe& recipe : chosen) RETURN_IF_ERROR(Build(recipe, flags));
  return absl::OkStatus();
}

}  // namespace
}  // namespace precoder

// NOLINTNEXTLINE(bugprone-exception-escape): a maintainer's tool may end on running out of memory.
int main(int argc, char** argv) {
  precoder::Flags flags;
  CLI::App app("Grows the atlas by optimising on drawn channels. Run it again to resume.");
  app.add_option("folder", flags.folder, "Where the files go")
      ->required()
      ->check(CLI::ExistingDirectory);
  app.add_option("families", flags.families, "Such as qpsk-4-joint. Default: all");
  app.add_option("--seed", flags.seed, "For families that are not resumed")
      ->check(CLI::Range(1 << 16));
  app.add_option("--scale", flags.scale, "Multiplies each family's number of trials")
      ->check(CLI::Range(0.0, 100.0));
  app.add_option("--threads", flags.threads, "Default: one for each core")->check(CLI::Range(256));
  CLI11_PARSE(app, argc, argv);

  absl::Status status;
  precoder::Pool(flags.threads).Run([&] { status = precoder::BuildAll(flags); });
  if (!status.ok()) absl::FPrintF(stderr, "build-atlas: %s\n", status.message());
  return status.ok() ? 0 : 1;
}
