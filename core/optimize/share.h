#ifndef PRECODER_CORE_OPTIMIZE_SHARE_H_
#define PRECODER_CORE_OPTIMIZE_SHARE_H_

#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "core/runtime/cancellation.h"

namespace precoder {

// Shares `budget` among `count` takers so as to maximise the sum of utility(taker, amount).
//
// Utilities must not fall, and need no derivatives. They need not be concave either: the result is
// that of one price on their concave envelopes, which is optimal but for one taker's bend. Amounts
// are found to a few thousandths of a typical one. `utility` is called from several
// threads.
absl::StatusOr<std::vector<double>> ShareBudget(int count, double budget,
                                                absl::FunctionRef<double(int, double)> utility,
                                                const Cancellation& cancellation);

}  // namespace precoder

#endif  // PRECODER_CORE_OPTIMIZE_SHARE_H_
