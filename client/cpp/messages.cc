#include "precoder/messages.h"

#include <algorithm>

#include "absl/strings/ascii.h"
#include "absl/strings/escaping.h"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_format.h"
#include "proto/wire/packing.h"

namespace precoder::client {

v1::ComplexArray MakeArray(const std::vector<uint32_t>& shape,
                           std::span<const std::complex<double>> entries) {
  v1::ComplexArray array;
  array.mutable_shape()->Add(shape.begin(), shape.end());
  std::ranges::copy(entries,
                    wire::AllocateDoubles(array, entries.size(), /*packed=*/false).begin());
  return array;
}

v1::ComplexArray MakeComplex64Array(const std::vector<uint32_t>& shape,
                                    std::span<const std::complex<float>> entries) {
  v1::ComplexArray array;
  array.mutable_shape()->Add(shape.begin(), shape.end());
  std::ranges::copy(entries, wire::AllocateSingles(array, entries.size()).begin());
  return array;
}

std::span<const std::complex<double>> Entries(const v1::ComplexArray& array) {
  return wire::DoubleEntries(array);
}

std::span<const std::complex<float>> Complex64Entries(const v1::ComplexArray& array) {
  return wire::SingleEntries(array);
}

std::vector<std::vector<uint32_t>> Unpack(const v1::IndexLists& lists) {
  std::vector<std::vector<uint32_t>> unpacked;
  unpacked.reserve(lists.sizes_size());
  auto next = lists.indices().begin();
  for (const uint32_t size : lists.sizes()) {
    const auto end = next + std::min<int64_t>(size, lists.indices().end() - next);
    unpacked.emplace_back(next, end);
    next = end;
  }
  return unpacked;
}

absl::StatusOr<v1::Modulation> ParseModulation(const std::string& name) {
  std::string plain = absl::AsciiStrToLower(name);
  if (plain == "bpsk") plain = "2psk";
  if (plain == "qpsk") plain = "4qam";
  // The size may come before or after the family, with a separator or none: 16-QAM, QAM16.
  constexpr std::string_view kDigits = "0123456789";
  const bool size_first = plain.find_first_of(kDigits) == 0;
  const size_t cut = std::min(
      size_first ? plain.find_first_not_of(kDigits) : plain.find_first_of(kDigits), plain.size());
  std::string_view digits = std::string_view(plain).substr(0, cut);
  std::string_view family = std::string_view(plain).substr(cut);
  if (!size_first) std::swap(digits, family);
  if (!family.empty() && absl::StrContains("-_ ", size_first ? family.front() : family.back())) {
    family = family.substr(size_first ? 1 : 0, family.size() - 1);
  }
  v1::Modulation modulation;
  if (uint32_t size = 0; digits.find_first_not_of(kDigits) == std::string_view::npos &&
                         absl::SimpleAtoi(std::string(digits), &size)) {
    if (family == "psk") modulation.set_psk(size);
    if (family == "pam") modulation.set_pam(size);
    if (family == "qam") modulation.set_qam(size);
    if (family == "apsk") modulation.set_apsk(size);
  }
  if (modulation.family_case() != v1::Modulation::FAMILY_NOT_SET) return modulation;
  return absl::InvalidArgumentError(
      absl::StrFormat("the modulation \"%s\" is unknown; write bpsk, qpsk, or a size and a family, "
                      "as in 8psk, 4pam, 64qam or 16apsk",
                      absl::CHexEscape(name)));
}

}  // namespace precoder::client
