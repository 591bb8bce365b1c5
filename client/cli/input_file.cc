#include "client/cli/input_file.h"

#include <algorithm>
#include <cerrno>
#include <cmath>
#include <cstring>
#include <filesystem>
#include <fstream>
#include <utility>

#include "absl/strings/match.h"
#include "absl/strings/str_join.h"
#include "client/cli/npy.h"
#include "client/cli/text.h"
#include "client/cpp/messages.h"
#include "core/runtime/errors.h"
#include "core/runtime/status_macros.h"

namespace precoder::cli {
namespace {

constexpr size_t kMaxTextBytes = 64 << 20;
constexpr int kMaxListed = 1 << 20;

absl::StatusOr<Table> Read(const std::string& path) {
  std::error_code ignored;
  if (std::filesystem::is_directory(path, ignored)) return BadInput("it is a folder");
  std::ifstream file(path, std::ios::binary);
  if (!file) return BadInput("%s", std::strerror(errno));
  if (absl::EndsWithIgnoreCase(path, ".npy") || LooksLikeNpy(file)) {
    ASSIGN_OR_RETURN(v1::ComplexArray array, ReadNpy(file));
    return Table{std::move(array)};
  }
  std::string bytes;
  for (char piece[1 << 16]; file.read(piece, sizeof piece).gcount() > 0;) {
    bytes.append(piece, file.gcount());
    if (bytes.size() <= kMaxTextBytes) continue;
    return TooLarge("text is limited to %d MiB; save it as .npy", kMaxTextBytes >> 20);
  }
  return ParseTable(bytes);
}

absl::StatusOr<v1::ComplexArray> LoadList(const char* flag, const std::string& path) {
  ASSIGN_OR_RETURN(v1::ComplexArray array, LoadArray(path));
  const auto count = static_cast<uint32_t>(array.values_size() / 2);
  if (count == 0) return BadInput("%s %s holds no numbers", flag, Quoted(path));
  if (count > 1 && std::count(array.shape().begin(), array.shape().end(), count) == 0) {
    return BadInput("%s %s is shaped (%s); it must be one row or one column%s", flag, Quoted(path),
                    absl::StrJoin(array.shape(), ", "),
                    absl::EndsWithIgnoreCase(path, ".npy") ? "" : ", with decimal points");
  }
  array.clear_shape();
  array.add_shape(count);
  return array;
}

bool NamesFile(const std::string& text) {
  for (const char* ending : {".npy", ".csv", ".tsv", ".txt", ".dat"}) {
    if (absl::EndsWithIgnoreCase(text, ending)) return true;
  }
  return absl::StartsWith(text, "/") || absl::StartsWith(text, "./");
}

}  // namespace

absl::StatusOr<Table> LoadTable(const std::string& path) {
  absl::StatusOr<Table> table = Read(path);
  if (table.ok()) return table;
  return Prefixed("cannot read " + Quoted(path) + ": ", table.status());
}

absl::StatusOr<v1::ComplexArray> LoadArray(const std::string& path) {
  ASSIGN_OR_RETURN(Table table, LoadTable(path));
  return std::move(table.array);
}

absl::StatusOr<v1::RealArray> ToReal(const char* flag, const v1::ComplexArray& array) {
  v1::RealArray real;
  *real.mutable_shape() = array.shape();
  for (const std::complex<double> entry : client::Entries(array)) {
    if (entry.imag() != 0) {
      return BadInput("%s[%d] is complex; it must be real", flag, real.values_size());
    }
    real.add_values(entry.real());
  }
  return real;
}

absl::StatusOr<google::protobuf::RepeatedField<double>> ReadRealList(const char* flag,
                                                                     const std::string& text) {
  using List = google::protobuf::RepeatedField<double>;
  if (text.empty()) return List();
  if (!NamesFile(text)) {
    ASSIGN_OR_RETURN(const std::vector<double> numbers, ParseNumbers(flag, text, kMaxListed));
    return List(numbers.begin(), numbers.end());
  }
  ASSIGN_OR_RETURN(const v1::ComplexArray array, LoadList(flag, text));
  ASSIGN_OR_RETURN(v1::RealArray real, ToReal(flag, array));
  return std::move(*real.mutable_values());
}

absl::StatusOr<google::protobuf::RepeatedField<uint32_t>> ReadCountList(const char* flag,
                                                                        const std::string& text) {
  ASSIGN_OR_RETURN(const auto numbers, ReadRealList(flag, text));
  google::protobuf::RepeatedField<uint32_t> counts;
  for (const double number : numbers) {
    if (!(number >= 0 && number < 1e9 && number == std::floor(number))) {
      return BadInput("%s[%d] is %g; it must be a whole number, 0 or more", flag, counts.size(),
                      number);
    }
    counts.Add(static_cast<uint32_t>(number));
  }
  return counts;
}

absl::StatusOr<v1::ComplexArray> ReadComplexList(const char* flag, const std::string& text) {
  if (NamesFile(text)) return LoadList(flag, text);
  ASSIGN_OR_RETURN(const auto numbers, ParseComplexNumbers(flag, text));
  return client::MakeArray({static_cast<uint32_t>(numbers.size())}, numbers);
}

}  // namespace precoder::cli
