#include "proto/options/registry.h"

#include "absl/container/flat_hash_map.h"

namespace precoder::options {
namespace {

const Declaration& Find(const std::string& full_name) {
  static const auto* const kDeclarations = [] {
    constexpr std::pair<const char*, const char*> kComments[] = {
#include "generated/comments.inc"
    };
    auto* all = new absl::flat_hash_map<absl::string_view, Declaration>;
    // The generator has parsed each one already.
    for (const auto& [name, comment] : kComments) (*all)[name] = *Declaration::Parse(comment);
    return all;
  }();
  return kDeclarations->at(full_name);
}

// Every request looks up dozens, and an address is much quicker to find than a name.
template <class Element>
const Declaration& FindByAddress(const Element& element) {
  thread_local absl::flat_hash_map<const Element*, const Declaration*> known;
  const Declaration*& declaration = known[&element];
  if (declaration == nullptr) declaration = &Find(element.full_name());
  return *declaration;
}

}  // namespace

const Declaration& DeclarationOf(const FieldDescriptor& field) { return FindByAddress(field); }

const Declaration& DeclarationOf(const EnumValueDescriptor& value) { return FindByAddress(value); }

bool HoldsOptions(const Descriptor& message) {
  for (int k = message.field_count() - 1; k >= 0; --k) {
    if (!DeclarationOf(*message.field(k)).rules.empty()) return true;
  }
  return false;
}

bool IsChoice(const EnumValueDescriptor& value, const Scenario& scenario) {
  // Value 0 is the unspecified one, so 1 speaks for the enum.
  return DeclarationOf(*value.type()->value(1)).rules.empty() ||
         DeclarationOf(value).Covers(scenario);
}

std::vector<std::string> ChoicesOf(const FieldDescriptor& field, const Scenario& scenario) {
  std::vector<std::string> choices;
  for (int k = 1; k < field.enum_type()->value_count(); ++k) {
    const EnumValueDescriptor& value = *field.enum_type()->value(k);
    if (IsChoice(value, scenario)) choices.push_back(Spell(value));
  }
  return choices;
}

}  // namespace precoder::options
