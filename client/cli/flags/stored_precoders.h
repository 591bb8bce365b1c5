#ifndef PRECODER_CLIENT_CLI_FLAGS_STORED_PRECODERS_H_
#define PRECODER_CLIENT_CLI_FLAGS_STORED_PRECODERS_H_

#include <string>

#include "absl/status/statusor.h"
#include "client/cli/flags/shared_flags.h"

namespace precoder::cli {

// A link's precoders, as `design` wrote them: perhaps for a whole capture, and with their groups.
class StoredPrecoders {
 public:
  // An empty path gives none.
  static absl::StatusOr<StoredPrecoders> Load(const std::string& path);

  bool empty() const { return path_.empty(); }

  // One snapshot's, without the zeros that fill it up to the largest.
  v1::ComplexArray For(const LinkInput& input, int snapshot) const;

  // Refuses groups other than those that the file records, if it records any.
  absl::Status CheckGroups(const LinkInput& input, int snapshot, const v1::IndexLists& used) const;

  // For, after that check against the groups that the service makes of this link.
  absl::StatusOr<v1::ComplexArray> CheckedFor(const LinkInput& input, int snapshot,
                                              const v1::Link& link, const Service& service) const;

 private:
  std::vector<std::vector<uint32_t>> GroupsFor(const LinkInput& input, int snapshot) const;

  std::string path_;
  v1::ComplexArray precoders_;
  v1::ComplexArray groups_;
  bool drops_last_axes_ = false;
};

}  // namespace precoder::cli

#endif  // PRECODER_CLIENT_CLI_FLAGS_STORED_PRECODERS_H_
