#ifndef PRECODER_CORE_DESIGN_ATLAS_FAMILY_H_
#define PRECODER_CORE_DESIGN_ATLAS_FAMILY_H_

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "core/design/atlas/shape.h"
#include "core/information/rate.h"

namespace precoder {

// The atlas's shapes for one constellation, number of streams and receiver, as they are stored.
//
// A file is little-endian: "ATL1", then streams, shapes, seed and trials as uint32 and the standard
// error as float32. Each shape follows: its amplitudes, its rotation by columns and its levels, all
// float32, and its rough knots as the bits of a uint64.
//
// "ATL2" is for the large families, whose shapes have slopes and may have parts of curves. Its
// rotations are int16 in steps of 1/32767. The first knot and the number of levels precede the
// levels, as uint8. Each shape ends with the number of knots that have slopes as a uint8, and their
// logarithms by knots, as int16 in steps of 1/1024.
struct Family {
  int streams = 0;
  // The builder's seed and how far it has got, from which it resumes.
  uint32_t seed = 0;
  uint32_t trials = 0;
  // Of the rates at the knots that look-ups land on, in bits.
  float standard_error = 0;
  std::vector<Shape> shapes;

  static absl::StatusOr<Family> Parse(std::string_view bytes);
  std::string Serialize() const;
};

// "qpsk-4-joint": the family's file name, without its extension.
std::string FamilyName(const Constellation& constellation, int streams, Receiver receiver);

}  // namespace precoder

#endif  // PRECODER_CORE_DESIGN_ATLAS_FAMILY_H_
