// generate-options DESCRIPTOR_SET FOLDER writes what follows from the declarations in the protos:
//
//   options.h       for the core: a plain struct of each request's scalar options, and their enums
//   read_options.h  for the server: ReadOptions(request), which fills that struct
//   comments.inc    for registry.cc: every field's and enum value's comment

#include <google/protobuf/descriptor.pb.h>

#include <cstdio>
#include <fstream>
#include <set>
#include <sstream>

#include "absl/strings/ascii.h"
#include "absl/strings/escaping.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_split.h"
#include "proto/options/declaration.h"

namespace precoder::options {
namespace {

using absl::StrAppendFormat;
using absl::StrFormat;

constexpr std::pair<const char*, const char*> kStructs[] = {
    {"DesignPrecoderRequest", "DesignOptions"},   {"MutualInformationRequest", "MeasureOptions"},
    {"PowerAllocationRequest", "PowerOptions"},   {"CapacityRegionRequest", "RegionOptions"},
    {"SimulateLinkRequest", "SimulationOptions"}, {"AdaptLinkRequest", "AdaptOptions"}};

// In the core, these enums' own names are those of classes.
std::string CoreName(const google::protobuf::EnumDescriptor& type) {
  return type.name() + (type.name() == "Code" || type.name() == "Detector" ? "Kind" : "");
}

// METHOD_WATER_FILLING is kWaterFilling.
std::string CoreName(const EnumValueDescriptor& value) {
  std::string name = "k";
  const std::vector<std::string> words = absl::StrSplit(Spell(value), absl::ByAnyChar("-/"));
  for (const std::string& word : words) name += absl::ascii_toupper(word[0]) + word.substr(1);
  return name;
}

class Generator {
 public:
  void AddComments(const google::protobuf::FileDescriptor& file) {
    for (int k = 0; k < file.message_type_count(); ++k) {
      const Descriptor& message = *file.message_type(k);
      for (int i = 0; i < message.field_count(); ++i) AddComment(*message.field(i));
    }
    for (int k = 0; k < file.enum_type_count(); ++k) {
      const google::protobuf::EnumDescriptor& type = *file.enum_type(k);
      for (int i = 0; i < type.value_count(); ++i) AddComment(*type.value(i));
    }
  }

  void AddStruct(const Descriptor& request, const char* name) {
    StrAppendFormat(&structs_, "// The options of %s.\nstruct %s {\n", request.name(), name);
    StrAppendFormat(&readers_, "inline %s ReadOptions(const v1::%s& request) {\n  %s options;\n",
                    name, request.name(), name);
    AddMembers(request, "request", *request.FindOneofByName("scenario"));
    structs_ += "};\n\n";
    readers_ += "  return options;\n}\n\n";
  }

  bool Write(const std::string& folder) const {
    constexpr char kHeader[] =
        "// Generated from the protos.\n#pragma once\n\n%s\nnamespace precoder {\n\n%s}\n";
    return ok_ && Update(folder + "/comments.inc", comments_) &&
           Update(folder + "/options.h",
                  StrFormat(kHeader, "#include <cstdint>\n#include <optional>\n#include <vector>\n",
                            enums_ + structs_)) &&
           Update(folder + "/read_options.h",
                  StrFormat(
                      kHeader,
                      "#include \"generated/options.h\"\n#include \"precoder/v1/service.pb.h\"\n",
                      readers_));
  }

 private:
  static std::string CommentOf(const auto& element) {
    google::protobuf::SourceLocation location;
    element.GetSourceLocation(&location);
    return location.leading_comments;
  }

  // Leaves a file that has not changed alone, since all of the core would be built again.
  static bool Update(const std::string& path, const std::string& text) {
    std::ostringstream before;
    before << std::ifstream(path).rdbuf();
    return before.str() == text || (std::ofstream(path) << text << std::flush).good();
  }

  void AddComment(const auto& element) {
    if (const absl::Status status = Declaration::Parse(CommentOf(element)).status(); !status.ok()) {
      absl::FPrintF(stderr, "%s: %s\n", element.full_name(), status.message());
      ok_ = false;
    }
    StrAppendFormat(&comments_, "{\"%s\", \"%s\"},\n", element.full_name(),
                    absl::CEscape(CommentOf(element)));
  }

  // With the numbers of the wire, so that either is a cast of the other.
  std::string AddEnum(const google::protobuf::EnumDescriptor& type) {
    std::string name = CoreName(type);
    if (!enums_done_.insert(name).second) return name;
    std::string values;
    std::string spellings;
    std::string each;
    for (int k = 1; k < type.value_count(); ++k) {
      const EnumValueDescriptor& value = *type.value(k);
      StrAppendFormat(&values, "  %s = %d,\n", CoreName(value), value.number());
      StrAppendFormat(&spellings, "  if (value == %s::%s) return \"%s\";\n", name, CoreName(value),
                      Spell(value));
      if (Declaration::Parse(CommentOf(value))
              .value_or(Declaration())
              .Covers("DesignPrecoder.link"))
        StrAppendFormat(&each, " X(%s)", CoreName(value));
    }
    StrAppendFormat(
        &enums_,
        "enum class %s {\n%s};\nconstexpr const char* NameOf(%s value) {\n%s  return \"\";\n}\n"
        "#define PRECODER_EACH_LINK_%s(X)%s\n\n",
        name, values, name, spellings, absl::AsciiStrToUpper(name), each);
    return name;
  }

  // Arrays, lists of real numbers and text are data, which each scenario reads for itself.
  void AddMembers(const Descriptor& message, const std::string& path,
                  const google::protobuf::OneofDescriptor& scenarios) {
    for (int k = 0; k < message.field_count(); ++k) {
      const FieldDescriptor& field = *message.field(k);
      const Declaration declaration = Declaration::Parse(CommentOf(field)).value_or(Declaration());
      if (declaration.rules.empty()) continue;
      if (field.is_repeated()) {
        if (field.type() != FieldDescriptor::TYPE_UINT32) continue;
        StrAppendFormat(&structs_, "  std::vector<int64_t> %s;\n", field.name());
        StrAppendFormat(&readers_,
                        "  options.%1$s.assign(%2$s.%1$s().begin(), %2$s.%1$s().end());\n",
                        field.name(), path);
      } else if (field.message_type() != nullptr) {
        AddMembers(*field.message_type(), path + "." + field.name() + "()", scenarios);
      } else if (field.type() != FieldDescriptor::TYPE_STRING) {
        AddMember(field, declaration, path, scenarios);
      }
    }
  }

  void AddMember(const FieldDescriptor& field, const Declaration& declaration,
                 const std::string& path, const google::protobuf::OneofDescriptor& scenarios) {
    // Counts are signed, so that arithmetic on them is safe. Only a seed needs all 64 bits.
    std::string type = field.cpp_type_name();
    if (type.starts_with("uint"))
      type = declaration.range || type == "uint32" ? "int64_t" : "uint64_t";
    if (field.enum_type() != nullptr) type = AddEnum(*field.enum_type());
    const auto literal = [&](double value) {
      if (field.enum_type() == nullptr) return StrFormat("%.15g", value);
      return type + "::" + CoreName(*field.enum_type()->FindValueByNumber(static_cast<int>(value)));
    };
    const std::string& name = field.name();
    const std::optional<double> usual = declaration.DefaultValue(field, "");
    if (usual || type == "bool") {
      StrAppendFormat(&structs_, "  %s %s = %s;\n", type, name, usual ? literal(*usual) : "false");
    } else {
      StrAppendFormat(&structs_, "  std::optional<%s> %s;\n", type, name);
    }
    for (int k = 0; k < scenarios.field_count(); ++k) {
      const std::string& scenario = scenarios.field(k)->name();
      const std::optional<double> own = declaration.DefaultValue(field, scenario);
      if (!own || own == usual) continue;
      StrAppendFormat(&readers_, "  if (request.has_%s()) options.%s = %s;\n", scenario, name,
                      literal(*own));
    }
    const bool has_presence = field.has_presence() && field.enum_type() == nullptr;
    StrAppendFormat(&readers_, "  if (%s.%s%s()) options.%s = static_cast<%s>(%s.%s());\n", path,
                    has_presence ? "has_" : "", name, name, type, path, name);
  }

  std::set<std::string> enums_done_;
  std::string comments_;
  std::string enums_;
  std::string structs_;
  std::string readers_;
  bool ok_ = true;
};

}  // namespace
}  // namespace precoder::options

int main(int argc, char** argv) {
  if (argc != 3) return 2;
  std::ifstream input(argv[1], std::ios::binary);
  google::protobuf::FileDescriptorSet files;
  if (!input || !files.ParseFromIstream(&input)) return 1;
  google::protobuf::DescriptorPool pool;
  precoder::options::Generator generator;
  // protoc lists each file after those that it imports.
  for (const auto& file : files.file()) generator.AddComments(*pool.BuildFile(file));
  for (const auto& [request, name] : precoder::options::kStructs) {
    generator.AddStruct(*pool.FindMessageTypeByName(std::string("precoder.v1.") + request), name);
  }
  return generator.Write(argv[2]) ? 0 : 1;
}
