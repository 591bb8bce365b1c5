#ifndef PRECODER_CLIENT_CLI_FILES_AXIS_NAMES_H_
#define PRECODER_CLIENT_CLI_FILES_AXIS_NAMES_H_

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "client/cli/files/annotations.h"
#include "client/cli/files/array.h"

namespace precoder::cli {

// Which axis of a file's array is which. `flag` is the text of --axes: nothing, a preset, or a name
// for each axis, of snapshot, subcarrier, user, rx, tx, and _ for one of length 1.

// The kind of channel that a command expects, which decides the axes that it needs.
enum class Layout {
  kLink,      // ([subcarriers,] rx, tx)
  kSamples,   // (subcarriers, rx, tx), even if there is one; by default a file counts snapshots
  kUplink,    // ([subcarriers,] users, rx, tx)
  kMuMimo,    // The same, with users that receive
  kDownlink,  // ([subcarriers,] users, tx)
};

using Names = std::vector<std::string>;

struct Naming {
  Names names;
  // Whether antennas that a snapshot lacks are there as zeros.
  bool is_padded = false;
  // Whether the flag has an axis of users, so that several arrays cannot be the users.
  bool counts_users = false;
  Notices notices;
};

// A table's headings come first, and the flag names the other axes in the file's order. Without it
// the layout's own order does, unless the shape looks transposed.
absl::StatusOr<Naming> NameAxes(const Shape& shape, const Annotations& annotations,
                                const std::string& flag, Layout layout);

// Refuses a shape whose snapshots no request could hold.
absl::Status CheckFitsRequest(const Shape& shape, const Annotations& annotations,
                              const std::string& flag, Layout layout);

// The axes after the subcarriers.
Names MatrixAxes(Layout layout);

// "(rx, tx)".
std::string Bracketed(const Names& names);

// The presets' names, for help.
std::string ListPresets();

}  // namespace precoder::cli

#endif  // PRECODER_CLIENT_CLI_FILES_AXIS_NAMES_H_
