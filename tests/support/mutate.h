#ifndef PRECODER_TESTS_SUPPORT_MUTATE_H_
#define PRECODER_TESTS_SUPPORT_MUTATE_H_

// Changes requests as their types allow, for the mutation tests and the fuzzer.

#include <google/protobuf/message.h>

#include <cmath>
#include <random>
#include <vector>

#include "precoder/v1/array.pb.h"
#include "proto/wire/packing.h"

namespace precoder::testing {

// Gives it other lengths or axes, and as many values as those need.
inline void Reshape(v1::ComplexArray& array, std::mt19937& engine) {
  if (engine() % 4 == 0 || array.shape().empty())
    array.mutable_shape()->Resize(1 + engine() % 3, 2);
  array.set_shape(engine() % array.shape_size(), engine() % 7);
  double values = 2;
  for (const uint32_t length : array.shape()) values *= length;
  if (values > 1e4) return;
  array.mutable_values()->Truncate(std::min<int>(array.values_size(), static_cast<int>(values)));
  while (array.values_size() < values) array.add_values(std::normal_distribution()(engine));
}

// Changes one field, at any depth, to an awkward value.
inline void Mutate(google::protobuf::Message& message, std::mt19937& engine) {
  using google::protobuf::FieldDescriptor;
  constexpr double kReals[] = {0, -1, 5e-324, 1e-300, 1e-25, 1e-9,     0.5,
                               1, 90, 1e9,    1e25,   1e300, INFINITY, NAN};
  constexpr uint32_t kCounts[] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 16, 64, 1024, 2147483648, 4294967295};
  if (auto* array = dynamic_cast<v1::ComplexArray*>(&message);
      array != nullptr && engine() % 3 == 0) {
    if (engine() % 2 == 0) return Reshape(*array, engine);
    return wire::Pack(*array, engine() % 2 == 0 ? v1::DTYPE_COMPLEX64 : v1::DTYPE_COMPLEX128);
  }
  const google::protobuf::Reflection& fields = *message.GetReflection();
  std::vector<const FieldDescriptor*> choices;
  fields.ListFields(message, &choices);
  choices.push_back(
      message.GetDescriptor()->field(engine() % message.GetDescriptor()->field_count()));
  const FieldDescriptor* field = choices[engine() % choices.size()];
  if (engine() % 32 == 0) return fields.ClearField(&message, field);
  const int size = field->is_repeated() ? fields.FieldSize(message, field) : 0;
  const bool adds = field->is_repeated() && (size == 0 || engine() % 8 == 0);
  const int index = size > 0 ? static_cast<int>(engine() % size) : 0;
  const double real = kReals[engine() % std::size(kReals)];
  const uint32_t count = kCounts[engine() % std::size(kCounts)];
  switch (field->cpp_type()) {
    case FieldDescriptor::CPPTYPE_MESSAGE:
      if (!field->is_repeated()) return Mutate(*fields.MutableMessage(&message, field), engine);
      if (!adds) return Mutate(*fields.MutableRepeatedMessage(&message, field, index), engine);
      if (size == 0) return Mutate(*fields.AddMessage(&message, field), engine);
      return fields.AddMessage(&message, field)
          ->CopyFrom(fields.GetRepeatedMessage(message, field, index));
    case FieldDescriptor::CPPTYPE_DOUBLE:
      if (!field->is_repeated()) return fields.SetDouble(&message, field, real);
      return adds ? fields.AddDouble(&message, field, real)
                  : fields.SetRepeatedDouble(&message, field, index, real);
    case FieldDescriptor::CPPTYPE_UINT32:
      if (!field->is_repeated()) return fields.SetUInt32(&message, field, count);
      return adds ? fields.AddUInt32(&message, field, count)
                  : fields.SetRepeatedUInt32(&message, field, index, count);
    case FieldDescriptor::CPPTYPE_UINT64:
      return fields.SetUInt64(&message, field, uint64_t{count} * count);
    case FieldDescriptor::CPPTYPE_BOOL:
      return fields.SetBool(&message, field, count % 2 == 0);
    case FieldDescriptor::CPPTYPE_ENUM:
      return fields.SetEnumValue(
          &message, field, static_cast<int>(engine() % (field->enum_type()->value_count() + 1)));
    case FieldDescriptor::CPPTYPE_STRING: {
      std::string text = fields.GetString(message, field);
      text.replace(
          engine() % (text.size() + 1), engine() % 3,
          engine() % 2 == 0 ? std::to_string(count) : std::string(1, " \n#-x"[engine() % 5]));
      return fields.SetString(&message, field, text);
    }
    default:
      return;
  }
}

}  // namespace precoder::testing

#endif  // PRECODER_TESTS_SUPPORT_MUTATE_H_
