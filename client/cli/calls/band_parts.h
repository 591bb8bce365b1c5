#ifndef PRECODER_CLIENT_CLI_CALLS_BAND_PARTS_H_
#define PRECODER_CLIENT_CLI_CALLS_BAND_PARTS_H_

#include <span>
#include <vector>

#include "precoder/v1/design.pb.h"

namespace precoder::cli {

// Cuts the design of one band into requests that replicas can take, and joins their answers. Every
// precoder has the bits that one call would give.
class BandParts {
 public:
  // Whether it is for a band of matrices whose groups are designed each by itself.
  static bool CanSplit(const v1::DesignPrecoderRequest& request);

  // A quick request whose answer has the band's groups and noise variance.
  static v1::DesignPrecoderRequest Outline(const v1::DesignPrecoderRequest& request);

  // Into about `parts`. `request` must outlive this.
  BandParts(const v1::DesignPrecoderRequest& request, v1::DesignPrecoderResponse outline,
            int parts);

  // Otherwise the parts would not have the bits of one call, and the band must be sent whole.
  bool AreExact() const;

  int count() const { return static_cast<int>(starts_.size()) - 1; }
  v1::DesignPrecoderRequest Request(int part) const;

  // Of every part's answer, in order. The rate's standard error is an upper bound.
  v1::DesignPrecoderResponse Join(std::span<const v1::DesignPrecoderResponse> answers) const;

 private:
  const v1::ComplexArray& channel_;
  // What every part asks for, but for its channel and groups.
  v1::DesignPrecoderRequest settings_;
  v1::DesignPrecoderResponse outline_;
  std::vector<std::vector<uint32_t>> groups_;
  // Each part's first group, and then the end.
  std::vector<size_t> starts_;
};

}  // namespace precoder::cli

#endif  // PRECODER_CLIENT_CLI_CALLS_BAND_PARTS_H_
