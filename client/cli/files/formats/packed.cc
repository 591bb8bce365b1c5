#include "client/cli/files/formats/packed.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstring>
#include <string>
#include <utility>

#include "core/runtime/errors.h"
#include "core/runtime/status_macros.h"

namespace precoder::cli {
namespace {

static_assert(std::endian::native == std::endian::little);

template <class T>
double Decode(const char* bytes) {
  T value;
  std::memcpy(&value, bytes, sizeof value);
  return static_cast<double>(value);
}

// IEEE 754's binary16: a sign, 5 bits of exponent and 10 of fraction.
double DecodeHalf(const char* bytes) {
  const auto bits = static_cast<int>(Decode<uint16_t>(bytes));
  const int exponent = bits >> 10 & 31;
  const int fraction = bits & 1023;
  double size =
      exponent == 0 ? std::ldexp(fraction, -24) : std::ldexp(1024 + fraction, exponent - 25);
  if (exponent == 31) size = fraction == 0 ? INFINITY : NAN;
  return bits >> 15 == 0 ? size : -size;
}

constexpr NumberType kTypes[] = {
    {"c16", "complex128", 8, 2, Decode<double>}, {"c8", "complex64", 4, 2, Decode<float>},
    {"f8", "float64", 8, 1, Decode<double>},     {"f4", "float32", 4, 1, Decode<float>},
    {"i8", "int64", 8, 1, Decode<int64_t>},      {"i4", "int32", 4, 1, Decode<int32_t>},
    {"i2", "int16", 2, 1, Decode<int16_t>},      {"i1", "int8", 1, 1, Decode<int8_t>},
    {"u8", "uint64", 8, 1, Decode<uint64_t>},    {"u4", "uint32", 4, 1, Decode<uint32_t>},
    {"u2", "uint16", 2, 1, Decode<uint16_t>},    {"u1", "uint8", 1, 1, Decode<uint8_t>},
    {"f2", "float16", 2, 1, DecodeHalf},
};

// Whether the stream certainly has this many bytes left. A pipe cannot tell.
bool Holds(std::streambuf& stream, size_t bytes) {
  const std::streamoff here = stream.pubseekoff(0, std::ios::cur, std::ios::in);
  if (here < 0) return false;
  const std::streamoff end = stream.pubseekoff(0, std::ios::end, std::ios::in);
  stream.pubseekpos(here, std::ios::in);
  return std::cmp_greater_equal(end - here, bytes);
}

void AppendEntries(std::string& data, const NumberType& type, bool big_endian,
                   google::protobuf::RepeatedField<double>& values) {
  const int count = static_cast<int>(data.size()) / (type.parts * type.part_bytes);
  values.Reserve(values.size() + 2 * count);
  double* next = values.AddNAlreadyReserved(2 * count);
  if (type.code == "c16" && !big_endian) {
    std::memcpy(next, data.data(), data.size());
    return;
  }
  for (char* bytes = data.data(); bytes < data.data() + data.size(); bytes += type.part_bytes) {
    if (big_endian) std::reverse(bytes, bytes + type.part_bytes);
    *next++ = type.decode(bytes);
    if (type.parts == 1) *next++ = 0;
  }
}

}  // namespace

const NumberType* FindType(std::string_view code_or_name) {
  const auto* known = std::ranges::find_if(kTypes, [&](const NumberType& each) {
    return each.code == code_or_name || each.name == code_or_name;
  });
  return known != std::end(kTypes) ? known : nullptr;
}

absl::StatusOr<v1::ComplexArray> ReadPacked(std::istream& stream, const Shape& shape,
                                            const NumberType& type, bool big_endian) {
  ASSIGN_OR_RETURN(const size_t count, CountEntries(shape));
  const size_t size = count * type.parts * type.part_bytes;
  v1::ComplexArray array;
  array.mutable_shape()->Add(shape.begin(), shape.end());
  if (Holds(*stream.rdbuf(), size)) array.mutable_values()->Reserve(static_cast<int>(2 * count));
  // In pieces, so that a header that lies about the size costs nothing, even on a pipe.
  constexpr size_t kPieceBytes = 1 << 16;
  std::string piece;
  for (size_t had = 0; had < size; had += piece.size()) {
    piece.resize(std::min(size - had, kPieceBytes));
    if (!stream.read(piece.data(), std::ssize(piece))) {
      return BadInput("it is cut short: its shape needs %d bytes of data, and it has %d", size,
                      had + stream.gcount());
    }
    AppendEntries(piece, type, big_endian, *array.mutable_values());
  }
  if (stream.peek() != std::istream::traits_type::eof()) {
    return BadInput("it goes on past the %d bytes of data that its shape needs, as if it held more",
                    size);
  }
  return array;
}

}  // namespace precoder::cli
