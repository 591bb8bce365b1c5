#include "core/design/methods.h"

#include <algorithm>

#include "core/design/automatic.h"
#include "core/design/classic.h"
#include "core/design/grid.h"
#include "core/design/iterative.h"

namespace precoder {
namespace {

Matrix Unprecoded(const Link& link) { return link.NoPrecoder(); }

template <Matrix (*kFormula)(const Link&)>
absl::StatusOr<Design> ClosedForm(const Link& link, const DesignOptions&, const DesignContext&) {
  return Design{.precoder = kFormula(link)};
}

absl::StatusOr<double> NoWork(const Link&, const DesignOptions&) { return 0; }

int OneStream(const Link&, const DesignOptions&) { return 1; }
int OneSubcarrier(const Link& link, const DesignOptions&) {
  return link.streams / link.subcarriers.count();
}
int AllStreams(const Link& link, const DesignOptions&) { return link.streams; }

constexpr unsigned kAutomatic = kEffortSetting | kPowerScopeSetting | kPowerCapsSetting |
                                kBlockSizeSetting | kReceiverSetting | kSeedSetting;
constexpr unsigned kClimbing = kRestartsSetting | kMaxIterationsSetting | kSeedSetting;
constexpr unsigned kSampling = kClimbing | kSamplesSetting;

// clang-format off
constexpr MethodInfo kMethods[] = {
    {Method::kAuto, "auto", kAutomatic, true, DesignAutomatically, AutomaticWork, AutomaticBlockSize},
    {Method::kNone, "none", 0, false, ClosedForm<Unprecoded>, NoWork, OneSubcarrier},
    {Method::kDiagonalize, "diagonalize", 0, false, ClosedForm<Diagonalize>, NoWork, OneStream},
    {Method::kWaterFilling, "water-filling", 0, false, ClosedForm<WaterFillModes>, NoWork, OneStream},
    {Method::kMaxDiversity, "max-diversity", 0, false, ClosedForm<MaximizeDiversity>, NoWork, AllStreams},
    {Method::kGrid, "grid", kGridLevelsSetting, true, DesignOnGrid, GridWork, AllStreams},
    {Method::kTwoStep, "two-step", kSampling, true, DesignInTwoSteps, IterativeWork, AllStreams},
    {Method::kTwoStepBound, "two-step-bound", kClimbing, true, DesignInTwoSteps, IterativeWork, AllStreams},
    {Method::kGradient, "gradient", kSampling, true, DesignByGradient, IterativeWork, AllStreams},
};
// clang-format on

}  // namespace

const MethodInfo& InfoOf(Method method) {
  return *std::find_if(std::begin(kMethods), std::end(kMethods),
                       [&](const MethodInfo& info) { return info.method == method; });
}

unsigned SettingsInUse(const DesignOptions& options) {
  unsigned settings = InfoOf(options.method).settings;
  if (options.method == Method::kAuto && options.effort == Effort::kBest) {
    settings |= kClimbing | kTimeBudgetSetting | kStartSetting;
    if (options.receiver != Receiver::kMmse) settings |= kSamplesSetting;
  }
  if (options.evaluate) settings |= kReceiverSetting | kToleranceSetting | kSeedSetting;
  if (options.method != Method::kNone) settings |= kAlignPhasesSetting;
  return settings;
}

}  // namespace precoder
