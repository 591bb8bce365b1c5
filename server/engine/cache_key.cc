#include "server/engine/cache_key.h"

#include <algorithm>

#include "core/model/band.h"
#include "core/model/mu_mimo.h"
#include "proto/options/registry.h"
#include "server/engine/convert/reflection.h"

namespace precoder::server {
namespace {

void AddAlphabet(const Alphabet& alphabet, CacheKey& key) {
  key.Add(alphabet.size());
  for (size_t stream = 0; stream < alphabet.size(); ++stream) {
    const Constellation& constellation = alphabet[stream];
    const bool repeated = stream > 0 && constellation == alphabet[stream - 1];
    key.Add(repeated);
    if (repeated) continue;
    key.Add(constellation.family());
    key.Add(constellation.size());
    if (constellation.family() == Constellation::Family::kCustom) key.Add(constellation.points());
  }
}

void AddEntry(const Message& message, const FieldDescriptor& field, int index, CacheKey& key) {
  if (field.message_type() != nullptr) {
    key.Add(std::span<const char>(MessageAt(message, field, index).SerializeAsString()));
  } else if (field.cpp_type() == FieldDescriptor::CPPTYPE_STRING) {
    key.Add(std::span<const char>(message.GetReflection()->GetString(message, &field)));
  } else if (field.type() == FieldDescriptor::TYPE_UINT64) {
    // A double would drop a seed's last bits.
    key.Add(message.GetReflection()->GetUInt64(message, &field));
  } else {
    key.Add(NumberAt(message, field, index));
  }
}

void AddFields(const Message& message, const options::Scenario& scenario,
               std::span<const absl::string_view> converted, CacheKey& key) {
  for (const FieldDescriptor* field : FieldsSetIn(message)) {
    if (std::ranges::count(converted, field->name()) > 0) continue;
    if (field->message_type() == nullptr) {
      const auto usual = options::DeclarationOf(*field).DefaultValue(*field, scenario);
      if (usual && !field->is_repeated() && *usual == NumberAt(message, *field, 0)) continue;
    } else if (!field->is_repeated() && options::HoldsOptions(*field->message_type())) {
      // Its own presence is left out, so that `search {}` is the same as no `search`.
      AddFields(MessageAt(message, *field, 0), scenario, converted, key);
      continue;
    }
    key.Add(std::span<const char>(field->full_name()));
    key.Add(CountOf(message, *field));
    for (int k = 0; k < CountOf(message, *field); ++k) AddEntry(message, *field, k, key);
  }
}

}  // namespace

CacheKey CacheKey::OfBytes(const Message& request) {
  CacheKey key;
  key.AddEach(std::span<const char>(request.GetTypeName()), request.ByteSizeLong());
  request.AppendToString(&key.bytes_.copied);
  return key;
}

CacheKey CacheKey::OfFields(const Message& request, std::span<const absl::string_view> converted) {
  const options::Scenario scenario = ScenarioOf(request);
  CacheKey fields;
  AddFields(request, scenario, converted, fields);
  return CacheKey().With(std::span<const char>(scenario),
                         std::span<const char>(fields.bytes_.copied));
}

void CacheKey::Add(const MatrixStack& stack) {
  Add(stack.rows());
  Add(stack.cols());
  Add(stack.entries());
}

void CacheKey::Add(const Link& link) {
  // Naming every member makes a new one a compile error here rather than a stale answer.
  const auto& [subcarriers, streams, alphabet, power, caps] = link;
  AddAlphabet(alphabet, *this);
  AddEach(streams, power, std::span(caps), subcarriers);
}

void CacheKey::Add(const Band& band) {
  AddAlphabet(band.alphabet(), *this);
  AddEach(band.streams(), band.group_size(), band.single_matrix(), band.power(),
          band.noise_variance(), std::span(band.power_caps()), band.groups().subcarriers(),
          band.groups().starts());
  if (band.cyclic_shifts()) Add(std::span(band.cyclic_shifts()->frequencies()));
  if (bytes_.owner) return Add(band.subcarriers());
  AddEach(band.rx(), band.tx());
  bytes_.shared = std::as_bytes(band.subcarriers().entries());
  bytes_.owner = band.shared_subcarriers();
}

void CacheKey::Add(const MuMimoBand& downlink) { AddEach(downlink.user_count(), downlink.band()); }

}  // namespace precoder::server
