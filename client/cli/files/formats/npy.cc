#include "client/cli/files/formats/npy.h"

#include <algorithm>
#include <string_view>
#include <vector>

#include "absl/strings/numbers.h"
#include "absl/strings/str_join.h"
#include "client/cli/files/formats/packed.h"
#include "client/cli/files/text.h"
#include "core/runtime/errors.h"
#include "core/runtime/status_macros.h"

namespace precoder::cli {
namespace {

constexpr std::string_view kMagic = "\x93NUMPY";
constexpr uint32_t kMaxHeaderBytes = 1 << 16;
constexpr size_t kMaxAxes = 32;

struct Header {
  // Null if it is not one of numbers that can be read.
  const NumberType* type = nullptr;
  std::string type_name;
  bool big_endian = false;
  bool fortran_order = false;
  Shape shape;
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
  header.type = type[0] == '\'' ? FindType(code) : nullptr;
  header.type_name = header.type != nullptr ? std::string(header.type->name)
                     : type[0] == '['       ? "records"
                     : code == "O"          ? "pickled objects"
                                            : "the type " + Quoted(code.substr(0, 16));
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
    return BadInput("it is %s", stream.gcount() == 0 ? "empty" : "not a .npy file");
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

absl::StatusOr<v1::ComplexArray> ReadEntries(std::istream& stream, const Header& header) {
  Shape shape = header.shape;
  if (header.fortran_order) std::ranges::reverse(shape);
  ASSIGN_OR_RETURN(v1::ComplexArray array,
                   ReadPacked(stream, shape, *header.type, header.big_endian));
  if (header.fortran_order) return ReverseAxes(array);
  return array;
}

template <class T>
std::string Encode(const std::string& type, const Shape& shape, const std::vector<T>& values) {
  std::string header =
      absl::StrFormat("{'descr': '<%s', 'fortran_order': False, 'shape': (%s%s), }", type,
                      absl::StrJoin(shape, ", "), shape.size() == 1 ? "," : "");
  // The data starts at a multiple of 64 bytes.
  header.append(63 - (kMagic.size() + 4 + header.size()) % 64, ' ').push_back('\n');
  std::string file(kMagic);
  file += {1, 0, static_cast<char>(header.size() & 255), static_cast<char>(header.size() >> 8)};
  file += header;
  file.append(reinterpret_cast<const char*>(values.data()), values.size() * sizeof(T));
  return file;
}

}  // namespace

absl::StatusOr<v1::ComplexArray> ReadNpy(std::istream& stream) {
  ASSIGN_OR_RETURN(const Header header, ReadHeader(stream));
  if (header.type != nullptr) return ReadEntries(stream, header);
  return BadInput(
      "it holds %s, not integers, floats or complex numbers of up to double precision. %s",
      header.type_name,
      header.type_name == "pickled objects"
          ? "Save arrays of different shapes with numpy.savez, one under each name"
          : "Save it as one array of complex128");
}

absl::StatusOr<Variable> DescribeNpy(std::istream& stream) {
  ASSIGN_OR_RETURN(const Header header, ReadHeader(stream));
  return Variable{"", header.shape, header.type_name, header.type != nullptr};
}

std::string EncodeNpy(const OutputArray& array) {
  if (array.kind == OutputArray::Kind::kIndex) {
    return Encode("i8", array.shape,
                  std::vector<int64_t>(array.values.begin(), array.values.end()));
  }
  if (array.is_complex64)
    return Encode("c8", array.shape, std::vector<float>(array.values.begin(), array.values.end()));
  return Encode(array.parts() == 2 ? "c16" : "f8", array.shape, array.values);
}

std::string EncodeNpyText(const std::string& text) {
  return Encode("U" + std::to_string(text.size()), {},
                std::vector<uint32_t>(text.begin(), text.end()));
}

}  // namespace precoder::cli
