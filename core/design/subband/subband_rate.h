#ifndef PRECODER_CORE_DESIGN_SUBBAND_SUBBAND_RATE_H_
#define PRECODER_CORE_DESIGN_SUBBAND_SUBBAND_RATE_H_

// Any receiver's mean rate over subcarriers: measured for one precoder, or raced among several.

#include <span>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "core/design/subband/subband.h"

namespace precoder {

// Sets the design's rate, to the options' tolerance on its mean.
absl::Status MeasureSubband(const SubbandTask& task, int subband, Receiver receiver,
                            Design& design);

// The linear receiver's mean rate over the band with the designs' first `rank` streams, if they all
// send one constellation: a rate for each of `constellations`. Fails only when cancelled.
absl::StatusOr<std::vector<double>> LinearRatesOfEach(const SubbandTask& task,
                                                      std::span<const Design> designs, int rank,
                                                      const Alphabet& constellations);

// The matrix that a candidate loads on the subcarrier at this place in the list.
using LoadedMatrix = absl::FunctionRef<Matrix(int candidate, int place)>;

// Ranks candidates by the task's receiver's mean rate over `subcarriers`, best first. All are
// sampled alike on a few subcarriers. Those that are clearly behind drop out, and at least half of
// a large field, and the rest go on to twice as many.
absl::StatusOr<std::vector<int>> RaceBySampling(const SubbandTask& task,
                                                std::span<const int> subcarriers, int candidates,
                                                LoadedMatrix loaded);

// The cost in terms of measuring a whole band, and of one draw in a race, if the first `streams`
// interfere. OUT_OF_RANGE if they are too many.
absl::StatusOr<double> MeasureSubbandsWork(const Band& band, const DesignOptions& options,
                                           int streams);
absl::StatusOr<double> DrawWork(const Band& band, Receiver receiver, int streams);
// The likely draws in a race.
double RaceDraws(int candidates, int subcarriers);

}  // namespace precoder

#endif  // PRECODER_CORE_DESIGN_SUBBAND_SUBBAND_RATE_H_
