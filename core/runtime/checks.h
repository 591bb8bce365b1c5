#ifndef PRECODER_CORE_RUNTIME_CHECKS_H_
#define PRECODER_CORE_RUNTIME_CHECKS_H_

#include <cmath>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "core/runtime/errors.h"
#include "core/runtime/status_macros.h"

namespace precoder {

// The rules that many fields share. Each error names `field`, its value and the rule.

inline absl::Status CheckPositive(const std::string& field, double value) {
  if (std::isfinite(value) && value > 0) return absl::OkStatus();
  return BadInput("%s is %g; it must be positive and finite", field, value);
}

inline absl::Status CheckBetween(const std::string& field, double value, double least,
                                 double most) {
  if (value >= least && value <= most) return absl::OkStatus();
  return BadInput("%s is %g; it must be from %g to %g", field, value, least, most);
}

// A count that is not given passes.
inline absl::Status CheckCount(const std::string& field, std::optional<int64_t> value, int least,
                               int most) {
  if (!value || (*value >= least && *value <= most)) return absl::OkStatus();
  return BadInput("%s is %d; it must be from %d to %d", field, *value, least, most);
}

// "field[index]".
inline std::string Entry(const std::string& field, size_t index) {
  return absl::StrFormat("%s[%d]", field, index);
}

inline absl::Status CheckEachBetween(const std::string& field, std::span<const double> values,
                                     double least, double most) {
  for (size_t i = 0; i < values.size(); ++i) {
    if (values[i] >= least && values[i] <= most) continue;
    return CheckBetween(Entry(field, i), values[i], least, most);
  }
  return absl::OkStatus();
}

// For a list of `given` entries, which has one for all of `count` things, or one for each.
inline absl::Status CheckOneForEach(const std::string& field, size_t given, size_t count,
                                    const char* things) {
  if (given == 1 || given == count) return absl::OkStatus();
  return BadInput("%s has %d entries; give 1 for all %s, or %d, one for each", field, given, things,
                  count);
}

// Checks such a list, and expands it to `count` entries.
template <class T>
absl::StatusOr<std::vector<T>> OneForEach(const std::string& field, std::vector<T> values,
                                          size_t count, const char* things) {
  RETURN_IF_ERROR(CheckOneForEach(field, values.size(), count, things));
  if (values.size() == count) return values;
  return std::vector<T>(count, values[0]);
}

// Refuses a caller's precoders if they exceed `power`, of which they spend the fraction `share`.
inline absl::Status CheckSpent(double share, double power) {
  // The margin admits precoders that were rounded, as by saving them in single precision.
  if (share <= 1 + 1e-5) return absl::OkStatus();
  return BadInput(
      "precoders spend a power of %g on average, but power is %g; set the power that they were "
      "designed for",
      share * power, power);
}

// Refuses a job of more than `max_work` terms. A term, the unit of every cost estimate, is about
// one vectorised exponential with its sums: see docs/reference/api.md.
inline absl::Status CheckWork(const std::string& job, double work, double max_work,
                              const std::string& way_out) {
  if (work <= max_work) return absl::OkStatus();
  return TooLarge("%s would take about %.2g terms; the limit is %.2g. %s", job, work, max_work,
                  way_out);
}

}  // namespace precoder

#endif  // PRECODER_CORE_RUNTIME_CHECKS_H_
