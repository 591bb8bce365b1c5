#ifndef PRECODER_CLIENT_CLI_FLAGS_SHARED_FLAGS_H_
#define PRECODER_CLIENT_CLI_FLAGS_SHARED_FLAGS_H_

#include <algorithm>
#include <cstdint>
#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "client/cli/flags/capture_flags.h"
#include "client/cli/flags/option_flags.h"
#include "precoder/v1/design.pb.h"
#include "precoder/v1/link.pb.h"

namespace precoder::cli {

// Groups of flags that several commands share. Each has the sections that declare it, and reads
// itself into a request.

using Modulations = google::protobuf::RepeatedPtrField<v1::Modulation>;

struct ModulationFlags {
  Section Declare(const char* heading);
  absl::StatusOr<Modulations> Read() const;

  std::string names;
  std::string constellation;
};

// A link without its channel and noise, and the channels to put in it.
struct LinkInput {
  void SetSnapshot(int snapshot, v1::Link& target) const;

  double MeanReceivedPower() const {
    return channels.MeanReceivedPower(link.has_power() ? std::optional(link.power())
                                                       : std::nullopt);
  }

  v1::Link link;
  Channels channels;
};

// A channel's file, and how to read it.
struct ChannelFlags {
  // `required` is false where something else may stand in for the file.
  std::vector<Section> Declare(const char* heading, bool required = true);
  absl::StatusOr<LinkInput> Read() const;

  std::string path;
  CaptureFlags capture;
  std::optional<uint32_t> fft_size;
  std::optional<uint32_t> streams;
};

// All of a link but its noise level.
struct LinkFlags {
  explicit LinkFlags(const char* scenario)
      : is_adapted(std::string_view(scenario).starts_with("AdaptLink")),
        options(OptionFlags::Of<v1::Link>(scenario, {"streams", "unused"})) {}

  std::vector<Section> Declare();
  absl::StatusOr<LinkInput> Read() const;

  // Whether the service chooses the modulation and the rank.
  bool is_adapted;
  ChannelFlags channel;
  ModulationFlags modulation;
  OptionFlags options;
};

// The headings of a design's options, by their fields' numbers.
inline const std::map<int, const char*> kDesignHeadings = {
    {0, "Design"},
    {v1::DesignPrecoderRequest::kSearchFieldNumber, "Search"},
    {v1::DesignPrecoderRequest::kEvaluateFieldNumber, "Rate"},
    {v1::DesignPrecoderRequest::kSeedFieldNumber, "Design"}};

inline Flag PrecoderFlag(std::string& path) {
  return {"--precoder", "G.npy", &path, "Precoders, as a design writes them (default: none)"};
}

inline Section StartFlag(std::string& path) {
  return {"Search",
          {{"--start-precoders", "G.npy", &path, "Precoders for the best effort to start from"}}};
}

// Whether the link has a subcarrier axis.
inline bool IsBand(const v1::Link& link) { return link.channel().shape_size() != 2; }

// The most subcarriers whose rows one of these groups' precoders has.
inline uint32_t SubcarriersMixed(const v1::Link& link, const v1::IndexLists& groups) {
  return link.band().subband_size() > 1 ? 1 : std::ranges::max(groups.sizes());
}

// "2 rx x 2 tx, 64 subcarriers".
std::string DescribeChannel(const v1::Link& link);

}  // namespace precoder::cli

#endif  // PRECODER_CLIENT_CLI_FLAGS_SHARED_FLAGS_H_
