#include "core/design/codebook/codebook_search.h"

#include <algorithm>
#include <utility>

#include "core/design/codebook/linear_scores.h"
#include "core/design/subband/subband_design.h"
#include "core/design/subband/subband_rate.h"
#include "core/runtime/errors.h"
#include "core/runtime/pool.h"

namespace precoder {
namespace {

constexpr Equalizer kProxies[] = {Equalizer::kCancelling, Equalizer::kLinear};

// How many of each stage each equaliser puts on the shortlist.
struct Shortlist {
  static Shortlist For(const Band& band, const Codebook& codebook, const DesignOptions& options) {
    const int factor = options.effort == Effort::kBest ? 8 : 1;
    const int subband = factor * (band.precoder_groups().count() == 1 ? 32 : 4);
    return {std::min<int>(factor * 32, codebook.wideband.size()),
            std::min<int>(subband, codebook.subband.size())};
  }

  int wideband;
  int subband;
};

Matrix ScaledWord(const Band& band, const Codebook& codebook, int wideband, int subband) {
  const Matrix word = codebook.Word(wideband, subband);
  return word * WordScale(band.antenna_limits(), word);
}

template <class T>
void AddOnce(T value, std::vector<T>& values) {
  if (std::ranges::count(values, value) == 0) values.push_back(std::move(value));
}

CodebookChoice ChoiceOf(int wideband, const LinearScores::Picks& picks, size_t place) {
  CodebookChoice choice{wideband};
  for (const auto& each : picks)
    choice.subbands.push_back(each[std::min(place, each.size() - 1)].word);
  return choice;
}

absl::StatusOr<CodebookDesign> ChooseLinearly(const SubbandTask& task, const Codebook& codebook,
                                              const LinearScores& scores) {
  ASSIGN_OR_RETURN(const std::vector<int> best, scores.BestWideband(Equalizer::kLinear, 1));
  ASSIGN_OR_RETURN(const LinearScores::Picks picks,
                   scores.BestSubband(Equalizer::kLinear, best[0], 1));
  CodebookDesign chosen{ChoiceOf(best[0], picks, 0), std::vector<Design>(picks.size())};
  double error = 0;
  for (const auto& table : scores.tables()) error += table->standard_error;
  const auto finish = [&](int k) {
    Design& design = chosen.designs[k];
    design = {
        .precoder = ScaledWord(task.band, codebook, best[0], picks[k][0].word),
        .rate = Rate{.bits = picks[k][0].bits, .unseen_error = error * task.subbands()[k].size()}};
    task.Report(1);
    return scores.are_true() ? absl::OkStatus() : MeasureSubband(task, k, Receiver::kMmse, design);
  };
  RETURN_IF_ERROR(TryParallelFor(task.subbands().count(), task.cancellation, finish));
  return chosen;
}

// Each W1 races with the W2 that an equaliser likes best. With one subband, whole codewords race.
absl::StatusOr<CodebookChoice> RaceWideband(const SubbandTask& task, const Codebook& codebook,
                                            const LinearScores& scores, Shortlist shortlist) {
  const int places = task.subbands().count() == 1 ? shortlist.subband : 1;
  std::vector<CodebookChoice> choices;
  for (const Equalizer proxy : kProxies) {
    ASSIGN_OR_RETURN(const std::vector<int> best, scores.BestWideband(proxy, shortlist.wideband));
    for (const int wideband : best) {
      ASSIGN_OR_RETURN(const LinearScores::Picks picks,
                       scores.BestSubband(proxy, wideband, places));
      for (int place = 0; place < places; ++place)
        AddOnce(ChoiceOf(wideband, picks, place), choices);
    }
  }
  const auto loaded = [&](int candidate, int place) {
    const CodebookChoice& choice = choices[candidate];
    return ScaledWord(task.band, codebook, choice.wideband,
                      choice.subbands[task.band.PrecoderOf(place)]);
  };
  ASSIGN_OR_RETURN(const std::vector<int> order,
                   RaceBySampling(task, task.subbands().subcarriers(),
                                  static_cast<int>(choices.size()), loaded));
  return std::move(choices[order[0]]);
}

absl::StatusOr<CodebookDesign> ChooseBySampling(const SubbandTask& task, const Codebook& codebook,
                                                const LinearScores& scores) {
  const Shortlist shortlist = Shortlist::For(task.band, codebook, task.options);
  const int count = task.subbands().count();
  ASSIGN_OR_RETURN(CodebookChoice choice, RaceWideband(task, codebook, scores, shortlist));
  std::vector<std::vector<int>> words(count);
  for (const Equalizer proxy : kProxies) {
    ASSIGN_OR_RETURN(const LinearScores::Picks picks,
                     scores.BestSubband(proxy, choice.wideband, shortlist.subband));
    for (int k = 0; k < count && count > 1; ++k) {
      for (const LinearScores::Pick& pick : picks[k]) AddOnce(pick.word, words[k]);
    }
  }
  const auto finish = [&](int k) -> absl::StatusOr<Design> {
    const auto loaded = [&](int candidate, int) {
      return ScaledWord(task.band, codebook, choice.wideband, words[k][candidate]);
    };
    ASSIGN_OR_RETURN(
        const std::vector<int> order,
        RaceBySampling(task, task.subbands()[k], static_cast<int>(words[k].size()), loaded));
    if (!order.empty()) choice.subbands[k] = words[k][order[0]];
    Design design{.precoder = ScaledWord(task.band, codebook, choice.wideband, choice.subbands[k])};
    RETURN_IF_ERROR(MeasureSubband(task, k, task.options.receiver, design));
    task.Report(1);
    return design;
  };
  ASSIGN_OR_RETURN(std::vector<Design> designs,
                   ParallelMap<Design>(count, task.cancellation, finish));
  return CodebookDesign{std::move(choice), std::move(designs)};
}

bool CanSendAny(const Band& band, const Codebook& codebook) {
  for (int wideband = 0; wideband < std::ssize(codebook.wideband); ++wideband) {
    for (int subband = 0; subband < std::ssize(codebook.subband); ++subband) {
      if (WordScale(band.antenna_limits(), codebook.Word(wideband, subband)) > 0) return true;
    }
  }
  return false;
}

}  // namespace

absl::StatusOr<double> CodebookSearchWork(const Band& band, const Codebook& codebook,
                                          const DesignOptions& options, bool has_starts) {
  RETURN_IF_ERROR(CheckWithoutModes(band, options, "a codebook"));
  if (options.power_scope == PowerScope::kBand)
    return BadInput("power_scope is band, but a codeword has its own power on every subband");
  if (has_starts || options.restarts || options.samples || options.time_budget_seconds ||
      options.max_iterations != DesignOptions().max_iterations)
    return BadInput("a codebook's words are only compared, so it takes no settings of a search");
  if (band.streams() > kMostLaneStreams)
    return TooLarge("streams is %d; a codebook takes at most %d", band.streams(), kMostLaneStreams);
  if (!CanSendAny(band, codebook))
    return BadInput("antenna_power is 0 for an antenna of every codeword; none can be sent");

  const double scoring = LinearScoresWork(band, codebook, options);
  const Groups& subbands = band.precoder_groups();
  if (options.receiver == Receiver::kMmse) return scoring + subbands.count() * kSetupWork;
  const Shortlist shortlist = Shortlist::For(band, codebook, options);
  ASSIGN_OR_RETURN(const double draw, DrawWork(band, options.receiver, band.streams()));
  ASSIGN_OR_RETURN(const double measure, MeasureSubbandsWork(band, options, band.streams()));
  const double draws =
      RaceDraws(2 * shortlist.wideband, static_cast<int>(subbands.subcarriers().size())) +
      subbands.count() * RaceDraws(shortlist.subband, static_cast<int>(subbands[0].size()));
  return 6 * scoring + draws * draw + measure;
}

absl::StatusOr<CodebookDesign> SearchCodebook(const SubbandTask& task, const Codebook& codebook) {
  ASSIGN_OR_RETURN(const LinearScores scores, LinearScores::Create(task, codebook));
  return task.options.receiver == Receiver::kMmse ? ChooseLinearly(task, codebook, scores)
                                                  : ChooseBySampling(task, codebook, scores);
}

}  // namespace precoder
