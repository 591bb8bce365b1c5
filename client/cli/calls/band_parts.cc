#include "client/cli/calls/band_parts.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "precoder/messages.h"

namespace precoder::cli {

bool BandParts::CanSplit(const v1::DesignPrecoderRequest& request) {
  return request.link().channel().shape_size() == 3 &&
         request.power_scope() != v1::POWER_SCOPE_BAND && !request.align_phases() &&
         request.power_caps_size() <= 1 && !request.search().has_start_precoders() &&
         !request.search().has_time_budget_seconds() && !request.same_rank() &&
         !request.has_codebook() && request.link().band().cyclic_shifts() == 0;
}

v1::DesignPrecoderRequest BandParts::Outline(const v1::DesignPrecoderRequest& request) {
  v1::DesignPrecoderRequest outline;
  *outline.mutable_link() = request.link();
  outline.set_method(v1::METHOD_NONE);
  return outline;
}

BandParts::BandParts(const v1::DesignPrecoderRequest& request, v1::DesignPrecoderResponse outline,
                     int parts)
    : channel_(request.link().channel()),
      settings_(request),
      outline_(std::move(outline)),
      groups_(client::Unpack(outline_.groups())),
      starts_{0} {
  settings_.mutable_link()->clear_channel();
  settings_.mutable_link()->clear_band();
  if (const uint32_t size = request.link().band().subband_size(); size > 1)
    settings_.mutable_link()->mutable_band()->set_subband_size(size);
  settings_.mutable_link()->mutable_noise()->set_variance(outline_.noise_variance());
  const size_t most = (groups_.size() + parts - 1) / parts;
  for (size_t group = 1; group < groups_.size(); ++group) {
    if (group - starts_.back() == most || groups_[group].size() != groups_[group - 1].size())
      starts_.push_back(group);
  }
  starts_.push_back(groups_.size());
}

bool BandParts::AreExact() const {
  // An SNR can imply a variance that no double holds.
  if (!std::isnormal(outline_.noise_variance())) return false;
  if (settings_.power_caps().empty()) return true;
  // The service lowers a cap to the power of the whole band that it is given.
  const double power = settings_.link().has_power() ? settings_.link().power() : channel_.shape(2);
  for (int part = 0; part < count(); ++part) {
    const size_t subcarriers = (starts_[part + 1] - starts_[part]) * groups_[starts_[part]].size();
    if (settings_.power_caps(0) / power > static_cast<double>(subcarriers)) return false;
  }
  return true;
}

v1::DesignPrecoderRequest BandParts::Request(int part) const {
  const size_t each = size_t{channel_.shape(1)} * channel_.shape(2);
  std::vector<std::complex<double>> entries;
  for (size_t group = starts_[part]; group < starts_[part + 1]; ++group) {
    for (const uint32_t subcarrier : groups_[group]) {
      const auto matrix = client::Entries(channel_).subspan(subcarrier * each, each);
      entries.insert(entries.end(), matrix.begin(), matrix.end());
    }
  }
  v1::DesignPrecoderRequest own = settings_;
  v1::Link& link = *own.mutable_link();
  *link.mutable_channel() = client::MakeArray(
      {static_cast<uint32_t>(entries.size() / each), channel_.shape(1), channel_.shape(2)},
      entries);
  if (link.band().has_subband_size()) return own;
  const size_t size = groups_[starts_[part]].size();
  // Of a list for a full group, a smaller group takes the start.
  const size_t streams = size * (link.has_streams() ? link.streams() : channel_.shape(2));
  while (link.modulations_size() > streams) link.mutable_modulations()->RemoveLast();
  if (size > 1) {
    link.mutable_band()->set_group_size(size);
    link.mutable_band()->set_grouping(v1::GROUPING_ADJACENT);
  }
  return own;
}

v1::DesignPrecoderResponse BandParts::Join(
    std::span<const v1::DesignPrecoderResponse> answers) const {
  v1::DesignPrecoderResponse all = outline_;
  all.clear_active_streams();
  all.set_method(answers[0].method());
  all.set_block_size(answers[0].block_size());
  all.set_cached(std::ranges::all_of(answers, &v1::DesignPrecoderResponse::cached));
  all.set_converged(std::ranges::all_of(answers, &v1::DesignPrecoderResponse::converged));
  all.set_fell_back_to_search(
      std::ranges::any_of(answers, &v1::DesignPrecoderResponse::fell_back_to_search));
  const size_t rows = all.precoders().shape(1);
  const size_t width = size_t{2} * all.precoders().shape(2);
  auto& values = *all.mutable_precoders()->mutable_values();
  std::ranges::fill(values, 0);
  for (int part = 0; part < count(); ++part) {
    const v1::DesignPrecoderResponse& answer = answers[part];
    const v1::ComplexArray& own = answer.precoders();
    const size_t own_width = size_t{2} * own.shape(2);
    for (size_t row = 0; row < size_t{own.shape(0)} * own.shape(1); ++row) {
      const size_t place = (starts_[part] + row / own.shape(1)) * rows + row % own.shape(1);
      std::copy_n(own.values().data() + row * own_width, own_width,
                  values.mutable_data() + place * width);
    }
    all.mutable_active_streams()->MergeFrom(answer.active_streams());
    all.set_iterations(all.iterations() + answer.iterations());
    if (!answer.has_rate()) continue;
    const double share = 1.0 * answer.groups().indices_size() / all.groups().indices_size();
    v1::Rate& rate = *all.mutable_rate();
    rate.set_standard_error(rate.standard_error() + share * answer.rate().standard_error());
    rate.mutable_group_rates()->MergeFrom(answer.rate().group_rates());
    rate.mutable_group_standard_errors()->MergeFrom(answer.rate().group_standard_errors());
  }
  if (!all.has_rate()) return all;
  // In the order of one call's sum, so that it rounds alike.
  double bits = 0;
  for (int group = 0; group < all.rate().group_rates_size(); ++group)
    bits += all.rate().group_rates(group) * all.groups().sizes(group);
  all.mutable_rate()->set_bits(bits / all.groups().indices_size());
  return all;
}

}  // namespace precoder::cli
