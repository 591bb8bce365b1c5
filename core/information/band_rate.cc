#include "core/information/band_rate.h"

namespace precoder {

BandRate AverageOverBand(const Groups& groups, absl::FunctionRef<const Rate&(int group)> rate_of) {
  BandRate band;
  band.group_rates.reserve(groups.count());
  band.group_standard_errors.reserve(groups.count());
  Rate total;
  for (int group = 0; group < groups.count(); ++group) {
    const Rate& rate = rate_of(group);
    total += rate;
    band.group_rates.push_back(rate.bits / groups[group].size());
    band.group_standard_errors.push_back(rate.standard_error() / groups[group].size());
  }
  band.bits = total.bits / groups.subcarriers().size();
  band.standard_error = total.standard_error() / groups.subcarriers().size();
  return band;
}

}  // namespace precoder
