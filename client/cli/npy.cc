#include "client/cli/npy.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cerrno>
#include <cstring>

#include <string_view>
#include <vector>

#include "absl/strings/numbers.h"
#include "absl/strings/str_join.h"
#include "client/cli/text.h"
#include "core/runtime/errors.h"
#include "core/runtime/status_macros.h"

namespace precoder::cli {
namespace {

static_assert(std::endian::native == std::endian::little);

constexpr std::string_view kMagic = "\x93NUMPY";
constexpr uint32_t kMaxHeaderBytes = 1 << 16;
constexpr size_t kMaxAxes = 32;
// Twice what the service takes, so that its own message is the usual one.
constexpr double kMaxEntries = 1 << 24;

template <class T>
double Decode(const char* bytes) {
  T value;
  std::memcpy(&value, bytes, sizeof value);
  return static_cast<double>(value);
}

struct NumberType {
  std::string_view code;
  int part_bytes;
  int parts;
  double (*decode)(const char*);
};

constexpr NumberType kTypes[] = {
    {"c16", 8, 2, Decode<double>},  {"c8", 4, 2, Decode<float>},    {"f8", 8, 1, Decode<double>},
    {"f4", 4, 1, Decode<float>},    {"i8", 8, 1, Decode<int64_t>},  {"i4", 4, 1, Decode<int32_t>},
    {"i2", 2, 1, Decode<int16_t>},  {"i1", 1, 1, Decode<int8_t>},   {"u8", 8, 1, Decode<uint64_t>},
    {"u4", 4, 1, Decode<uint32_t>}, {"u2", 2, 1, Decode<uint16_t>}, {"u1", 1, 1, Decode<uint8_t>},
};

struct Header {
  NumberType type;
  bool big_endian = false;
  bool fortran_order = false;
  std::vector<uint32_t> shape;
};

// The text after a key of the header's Python dictionary, or nothing.
std::string ValueOf(const std::string& dictionary, const std::string& key) {
  const size_t found = dictionary.find("'" + key + "':");
  return found == std::string::npos ? "" : dictionary.substr(found + key.size() + 3);
}

absl::StatusOr<Header> ParseHeader(std::string text) {
  // Other writers differ in blanks and quotes, and Python 2 marks long integers with an L.
  std::erase_if(text, [](char c) { return c == ' ' || c == '\n' || c == 'L'; });
  std::replace(text.begin(), text.end(), '"', '\'');
  const std::string type = ValueOf(text, "descr");
  const std::string order = ValueOf(text, "fortran_order");
  const std::string shape = ValueOf(text, "shape");
  absl::Status damaged = BadInput("its header is damaged");
  Header header{.fortran_order = order.starts_with("True")};
  if (type.size() < 3 || !(header.fortran_order || order.starts_with("False")) ||
      !shape.starts_with('(') || shape.find(')') == std::string::npos) {
    return damaged;
  }

  const std::string code = type.substr(2, type.find('\'', 2) - 2);
  const auto* known = std::find_if(std::begin(kTypes), std::end(kTypes),
                                   [&](const NumberType& each) { return each.code == code; });
  if (type[0] != '\'' || known == std::end(kTypes)) {
    return BadInput(
        "it holds %s, not integers, floats or complex numbers of up to double precision. "
        "Save it with .astype(complex)",
        type[0] == '[' ? "records" : "the type " + Quoted(code.substr(0, 16)));
  }
  header.type = *known;
  header.big_endian = type[1] == '>';

  std::vector<std::string> lengths = SplitList(shape.substr(1, shape.find(')') - 1));
  if (lengths.back().empty()) lengths.pop_back();
  for (const std::string& length : lengths) {
    if (lengths.size() > kMaxAxes || !absl::SimpleAtoi(length, &header.shape.emplace_back()))
      return damaged;
  }
  return header;
}

absl::StatusOr<Header> ReadHeader(std::istream& stream) {
  std::string start(kMagic.size() + 2, '\0');
  if (!stream.read(start.data(), static_cast<std::streamsize>(start.size())) ||
      !start.starts_with(kMagic)) {
    return BadInput("it is %s. Save one array with numpy.save",
                    start.starts_with("PK")       ? "a zip archive such as .npz, not a .npy file"
                    : start.starts_with("MATLAB") ? "a MAT file, not a .npy file"
                    : stream.gcount() == 0        ? "empty"
                                                  : "not a .npy file");
  }
  const int version = static_cast<unsigned char>(start[kMagic.size()]);
  if (version < 1 || version > 3) return BadInput("its format version is %d, not 1 to 3", version);
  uint32_t length = 0;
  stream.read(reinterpret_cast<char*>(&length), version == 1 ? 2 : 4);
  std::string text(std::min(length, kMaxHeaderBytes), '\0');
  if (length > kMaxHeaderBytes || !stream.read(text.data(), length)) {
    return BadInput("its header is cut short or damaged");
  }
  return ParseHeader(std::move(text));
}

// In pieces, so that a header that lies about the size costs nothing, even on a pipe.
absl::StatusOr<std::string> ReadData(std::istream& stream, size_t size) {
  constexpr size_t kPieceBytes = 1 << 22;
  std::string data;
  while (data.size() < size) {
    const size_t had = data.size();
    data.resize(std::min(size, had + kPieceBytes));
    if (!stream.read(&data[had], static_cast<std::streamsize>(data.size() - had))) {
      return BadInput("it is cut short: its shape needs %d bytes of data, and it has %d", size,
                      had + stream.gcount());
    }
  }
  if (stream.peek() != std::istream::traits_type::eof()) {
    return BadInput(
        "it goes on after its array, as if several were saved to it. Save one to a file");
  }
  return data;
}

// Where the entry at a row-major place lies in a column-major file.
size_t FortranPlace(size_t place, const std::vector<uint32_t>& shape) {
  size_t stored = 0;
  for (size_t axis = shape.size(); axis-- > 0; place /= shape[axis]) {
    stored = stored * shape[axis] + place % shape[axis];
  }
  return stored;
}

}  // namespace

absl::StatusOr<v1::ComplexArray> ReadNpy(std::istream& stream) {
  ASSIGN_OR_RETURN(const Header header, ReadHeader(stream));
  double entries = 1;
  for (const uint32_t length : header.shape) entries *= length;
  if (entries > kMaxEntries) {
    return TooLarge("its shape (%s) has %.3g entries; the limit is %.0f. Save the band in parts",
                    absl::StrJoin(header.shape, ", "), entries, kMaxEntries);
  }
  const auto count = static_cast<size_t>(entries);
  const NumberType& type = header.type;
  ASSIGN_OR_RETURN(std::string data, ReadData(stream, count * type.parts * type.part_bytes));

  v1::ComplexArray array;
  array.mutable_shape()->Add(header.shape.begin(), header.shape.end());
  array.mutable_values()->Resize(static_cast<int>(2 * count), 0);
  double* values = array.mutable_values()->mutable_data();
  for (size_t place = 0; place < count; ++place) {
    const size_t stored = header.fortran_order ? FortranPlace(place, header.shape) : place;
    for (int part = 0; part < type.parts; ++part) {
      char* bytes = &data[(stored * type.parts + part) * type.part_bytes];
      if (header.big_endian) std::reverse(bytes, bytes + type.part_bytes);
      values[2 * place + part] = type.decode(bytes);
    }
  }
  return array;
}

bool LooksLikeNpy(std::istream& stream) {
  const bool starts_so = stream.peek() == static_cast<unsigned char>(kMagic[0]);
  stream.clear();
  return starts_so;
}

std::string EncodeNpy(const OutputArray& array) {
  std::string header =
      absl::StrFormat("{'descr': '<%s', 'fortran_order': False, 'shape': (%s%s), }",
                      array.is_complex ? "c16" : "f8", absl::StrJoin(array.shape, ", "),
                      array.shape.size() == 1 ? "," : "");
  // The data starts at a multiple of 64 bytes.
  header.append(63 - (kMagic.size() + 4 + header.size()) % 64, ' ').push_back('\n');
  std::string file(kMagic);
  file += {1, 0, static_cast<char>(header.size() & 255), static_cast<char>(header.size() >> 8)};
  file += header;
  file.append(reinterpret_cast<const char*>(array.values.data()),
              array.values.size() * sizeof(double));
  return file;
}

}  // namespace precoder::cli
