#include "server/design_call.h"

#include <memory>
#include <utility>

#include "core/design/band_design.h"
#include "core/design/methods.h"
#include "server/convert/arrays.h"
#include "server/convert/fields.h"
#include "server/convert/link.h"
#include "server/link_keys.h"

namespace precoder::server {
namespace {

using Request = v1::DesignPrecoderRequest;
using Response = v1::DesignPrecoderResponse;

constexpr EnumRow<v1::Method, Method> kMethods[] = {
    {v1::METHOD_AUTO, Method::kAuto},
    {v1::METHOD_NONE, Method::kNone},
    {v1::METHOD_DIAGONALIZE, Method::kDiagonalize},
    {v1::METHOD_WATER_FILLING, Method::kWaterFilling},
    {v1::METHOD_MAX_DIVERSITY, Method::kMaxDiversity},
    {v1::METHOD_GRID, Method::kGrid},
    {v1::METHOD_TWO_STEP, Method::kTwoStep},
    {v1::METHOD_TWO_STEP_BOUND, Method::kTwoStepBound},
    {v1::METHOD_GRADIENT, Method::kGradient},
};
constexpr EnumRow<v1::Effort, Effort> kEfforts[] = {
    {v1::EFFORT_FAST, Effort::kFast},
    {v1::EFFORT_BEST, Effort::kBest},
};
constexpr EnumRow<v1::Receiver, Receiver> kReceivers[] = {
    {v1::RECEIVER_JOINT, Receiver::kJoint},
    {v1::RECEIVER_BICM, Receiver::kBicm},
    {v1::RECEIVER_MMSE, Receiver::kMmse},
};
constexpr EnumRow<v1::PowerScope, PowerScope> kPowerScopes[] = {
    {v1::POWER_SCOPE_GROUP, PowerScope::kGroup},
    {v1::POWER_SCOPE_BAND, PowerScope::kBand},
};

absl::Status CheckSettingsApply(const Request& request, const DesignOptions& options) {
  const v1::SearchOptions& search = request.search();
  constexpr const char* kClimbing = "two-step, two-step-bound, gradient or the best effort";
  const struct {
    Setting setting;
    bool is_set;
    const char* field;
    const char* needs;
  } settings[] = {
      {kEffortSetting, request.effort() != 0, "effort", "the method auto"},
      {kPowerScopeSetting, request.power_scope() != 0, "power_scope", "the method auto"},
      {kPowerCapsSetting, !request.power_caps().empty(), "power_caps", "the method auto"},
      {kBlockSizeSetting, request.has_block_size(), "block_size", "the method auto"},
      {kReceiverSetting, request.receiver() != 0, "receiver", "the method auto, or evaluate"},
      {kToleranceSetting, request.has_tolerance_bits(), "tolerance_bits", "evaluate"},
      {kSeedSetting, request.has_seed(), "seed", "a method that draws at random, or evaluate"},
      {kAlignPhasesSetting, request.align_phases(), "align_phases", "a method that precodes"},
      {kGridLevelsSetting, search.has_grid_levels(), "search.grid_levels", "the method grid"},
      {kRestartsSetting, search.has_restarts(), "search.restarts", kClimbing},
      {kMaxIterationsSetting, search.has_max_iterations(), "search.max_iterations", kClimbing},
      {kSamplesSetting, search.has_samples(), "search.samples", "a search that samples the rate"},
      {kTimeBudgetSetting, search.has_time_budget_seconds(), "search.time_budget_seconds",
       "the best effort"},
      {kStartSetting, search.has_start_precoders(), "search.start_precoders", "the best effort"},
  };
  const unsigned in_use = SettingsInUse(options);
  for (const auto& [setting, is_set, field, needs] : settings) {
    if (is_set && (in_use & setting) == 0) {
      return BadInput("%s is set, but would have no effect on this %s design; it needs %s", field,
                      InfoOf(options.method).name, needs);
    }
  }
  return absl::OkStatus();
}

absl::StatusOr<DesignOptions> ReadOptions(const Request& request) {
  const v1::SearchOptions& search = request.search();
  DesignOptions options{
      .block_size = IfSet(request.has_block_size(), request.block_size()),
      .time_budget_seconds = IfSet(search.has_time_budget_seconds(), search.time_budget_seconds()),
      .restarts = IfSet(search.has_restarts(), search.restarts()),
      .samples = IfSet(search.has_samples(), search.samples()),
      .evaluate = request.evaluate(),
      .seed = request.seed(),
      .align_phases = request.align_phases()};
  if (search.has_grid_levels()) options.grid_levels = search.grid_levels();
  if (search.has_max_iterations()) options.max_iterations = search.max_iterations();
  if (request.has_tolerance_bits()) options.tolerance_bits = request.tolerance_bits();
  ASSIGN_OR_RETURN(options.method, ReadEnum("method", request.method(), kMethods));
  ASSIGN_OR_RETURN(options.effort, ReadEnum("effort", request.effort(), kEfforts));
  ASSIGN_OR_RETURN(options.receiver, ReadEnum("receiver", request.receiver(), kReceivers));
  ASSIGN_OR_RETURN(options.power_scope,
                   ReadEnum("power_scope", request.power_scope(), kPowerScopes));
  RETURN_IF_ERROR(CheckSettingsApply(request, options));
  return options;
}

CacheKey KeyOf(Caching granularity, const DesignOptions& options) {
  // Naming every member makes a new one a compile error here rather than a stale answer.
  const auto& [method, effort, power_scope, block_size, time_budget, grid_levels, restarts,
               max_iterations, samples, receiver, evaluate, tolerance_bits, seed, align_phases] =
      options;
  CacheKey key;
  key.AddAll('D', granularity, method, effort, power_scope, block_size, time_budget, grid_levels,
             restarts, max_iterations, samples, receiver, evaluate, tolerance_bits, seed,
             align_phases);
  return key;
}

absl::StatusOr<Response> Run(const DesignJob& job, const Cancellation& cancellation,
                             CacheSession& cache) {
  const auto design_group = [&](const Link& link, const DesignContext& context) {
    const auto key = [&] {
      CacheKey group = KeyOf(Caching::kEachGroup, job.options());
      AddToKey(link, group);
      AddToKey(context.start, group);
      return group;
    };
    return cache.Through<Design>(
        Caching::kEachGroup, key, [&] { return job.DesignGroup(link, context); },
        [](const Design& design) {
          return sizeof design + design.precoder.size() * sizeof(Complex);
        });
  };
  ASSIGN_OR_RETURN(const BandDesign design, job.Run(cancellation, design_group));

  Response response;
  WriteStack(design.precoders, job.band().single_matrix(), *response.mutable_precoders());
  WriteGroups(job.band().groups(), *response.mutable_groups());
  v1::IndexLists& active = *response.mutable_active_streams();
  active.mutable_sizes()->Add(design.active_counts.begin(), design.active_counts.end());
  active.mutable_indices()->Add(design.active_streams.begin(), design.active_streams.end());
  if (design.rate) WriteRate(*design.rate, *response.mutable_rate());
  response.set_noise_variance(job.band().noise_variance());
  response.set_method(WriteEnum(job.options().method, kMethods));
  response.set_block_size(job.block_size());
  response.set_fell_back_to_search(design.fell_back);
  response.set_iterations(design.iterations);
  response.set_converged(design.converged);
  return response;
}

}  // namespace

absl::StatusOr<Call<Response>> PrepareCall(const Request& request, double max_work) {
  if (!request.has_link()) return BadInput("scenario is not set; give a link");
  ASSIGN_OR_RETURN(const DesignOptions options, ReadOptions(request));
  const v1::SearchOptions& search = request.search();
  ASSIGN_OR_RETURN(
      LinkInput input,
      ReadLink(request.link(), search.has_start_precoders() ? &search.start_precoders() : nullptr,
               "search.start_precoders"));
  input.spec.power_caps.assign(request.power_caps().begin(), request.power_caps().end());
  ASSIGN_OR_RETURN(Band band, Band::Create(std::move(input.spec)));
  ASSIGN_OR_RETURN(
      DesignJob admitted,
      DesignJob::Create(std::move(band), std::move(input.precoders), options, max_work));

  const auto job = std::make_shared<const DesignJob>(std::move(admitted));
  Caching caching = CachingFor(job->work(), job->band().groups().count());
  // One changed group moves every group's share of a band's power, and the clock moves everything.
  if (options.power_scope == PowerScope::kBand) caching = Caching::kWholeRequest;
  if (options.time_budget_seconds) caching = Caching::kNone;
  const auto key = [job] {
    CacheKey whole = KeyOf(Caching::kWholeRequest, job->options());
    AddToKey(job->band(), whole);
    AddToKey(job->starts(), whole);
    return whole;
  };
  return Call<Response>{caching, key, [job](const Cancellation& cancellation, CacheSession& cache) {
                          return Run(*job, cancellation, cache);
                        }};
}

}  // namespace precoder::server
