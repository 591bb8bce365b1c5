#include "proto/wire/packing.h"

#include <algorithm>
#include <bit>
#include <string>
#include <utility>
#include <vector>

#include "core/runtime/pages.h"

namespace precoder::wire {
namespace {

// Packed bytes are read in place. A string's buffer is aligned for a double.
static_assert(std::endian::native == std::endian::little);

template <class Entry>
std::span<const Entry> EntriesIn(const std::string& bytes) {
  return {reinterpret_cast<const Entry*>(bytes.data()), bytes.size() / sizeof(Entry)};
}

void ReserveIn(std::string& packed, size_t bytes) {
  packed.reserve(bytes);
  Prefault(packed.data(), bytes);
}

template <class Entry>
std::span<Entry> AllocateIn(std::string& packed, size_t count) {
  ReserveIn(packed, count * sizeof(Entry));
  packed.resize(count * sizeof(Entry));
  return {reinterpret_cast<Entry*>(packed.data()), count};
}

// Leaves the array with its shape alone.
v1::ComplexArray TakeEntries(v1::ComplexArray& array) {
  v1::ComplexArray taken;
  taken.Swap(&array);
  taken.mutable_shape()->Swap(array.mutable_shape());
  return taken;
}

void Unpack(v1::ComplexArray& array) {
  const size_t bytes = array.complex128().size() + array.complex64().size();
  const size_t whole = DoubleEntries(array).size_bytes() + SingleEntries(array).size_bytes();
  if (array.packed_case() == v1::ComplexArray::PACKED_NOT_SET || !array.values().empty() ||
      bytes != whole) {
    return;
  }
  const v1::ComplexArray packed = TakeEntries(array);
  const auto copy = [&](auto entries) {
    std::ranges::copy(entries, AllocateDoubles(array, entries.size(), /*packed=*/false).begin());
  };
  packed.has_complex64() ? copy(SingleEntries(packed)) : copy(DoubleEntries(packed));
}

}  // namespace

std::span<const std::complex<double>> DoubleEntries(const v1::ComplexArray& array) {
  if (array.has_complex128()) return EntriesIn<std::complex<double>>(array.complex128());
  return {reinterpret_cast<const std::complex<double>*>(array.values().data()),
          static_cast<size_t>(array.values_size() / 2)};
}

std::span<const std::complex<float>> SingleEntries(const v1::ComplexArray& array) {
  return EntriesIn<std::complex<float>>(array.complex64());
}

void Reserve(v1::ComplexArray& array, int field_number, size_t bytes) {
  if (field_number == v1::ComplexArray::kComplex128FieldNumber) {
    ReserveIn(*array.mutable_complex128(), bytes);
  } else if (field_number == v1::ComplexArray::kComplex64FieldNumber) {
    ReserveIn(*array.mutable_complex64(), bytes);
  } else if (field_number == v1::ComplexArray::kValuesFieldNumber) {
    const size_t count = bytes / sizeof(double);
    array.mutable_values()->Reserve(static_cast<int>(count));
    Prefault(array.mutable_values()->mutable_data(), count * sizeof(double));
  }
}

std::span<std::complex<double>> AllocateDoubles(v1::ComplexArray& array, size_t count,
                                                bool packed) {
  if (packed) return AllocateIn<std::complex<double>>(*array.mutable_complex128(), count);
  Reserve(array, v1::ComplexArray::kValuesFieldNumber, count * sizeof(std::complex<double>));
  double* first = array.mutable_values()->AddNAlreadyReserved(static_cast<int>(2 * count));
  return {reinterpret_cast<std::complex<double>*>(first), count};
}

std::span<std::complex<float>> AllocateSingles(v1::ComplexArray& array, size_t count) {
  return AllocateIn<std::complex<float>>(*array.mutable_complex64(), count);
}

void Pack(v1::ComplexArray& array, v1::Dtype dtype) {
  if (dtype != v1::DTYPE_COMPLEX128 && dtype != v1::DTYPE_COMPLEX64) return;
  const v1::ComplexArray plain = TakeEntries(array);
  const std::span<const std::complex<double>> entries = DoubleEntries(plain);
  if (dtype == v1::DTYPE_COMPLEX64) {
    std::ranges::copy(entries, AllocateSingles(array, entries.size()).begin());
  } else {
    std::ranges::copy(entries, AllocateDoubles(array, entries.size(), /*packed=*/true).begin());
  }
}

void UnpackAll(google::protobuf::Message& message) {
  if (auto* array = dynamic_cast<v1::ComplexArray*>(&message)) return Unpack(*array);
  const google::protobuf::Reflection& reflection = *message.GetReflection();
  std::vector<const google::protobuf::FieldDescriptor*> fields;
  reflection.ListFields(message, &fields);
  for (const google::protobuf::FieldDescriptor* field : fields) {
    if (field->message_type() == nullptr) continue;
    if (!field->is_repeated()) {
      UnpackAll(*reflection.MutableMessage(&message, field));
      continue;
    }
    for (int k = 0; k < reflection.FieldSize(message, field); ++k)
      UnpackAll(*reflection.MutableRepeatedMessage(&message, field, k));
  }
}

}  // namespace precoder::wire
