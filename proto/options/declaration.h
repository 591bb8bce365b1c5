#ifndef PRECODER_PROTO_OPTIONS_DECLARATION_H_
#define PRECODER_PROTO_OPTIONS_DECLARATION_H_

// An option is declared once, by the comment on its field in the protos:
//
//   // The steps of each amplitude on the grid. The first sentence is the flag's help.
//   // Applies to: link, relay if method is grid.
//   // Range: from 1 to 1000.
//   // Default: 4.
//   optional uint32 grid_levels = 1;
//
// Comments are used because custom protobuf options would make everyone who compiles the protos
// import descriptor.proto. docs/internals/architecture.md has the grammar, and what follows from
// it.

#include <google/protobuf/descriptor.h>

#include <cmath>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"

namespace precoder::options {

using google::protobuf::Descriptor;
using google::protobuf::EnumValueDescriptor;
using google::protobuf::FieldDescriptor;

// An RPC and a field of its request's `scenario`, as in "DesignPrecoder.link".
using Scenario = std::string;

// "method is grid or auto", "receiver is not mmse", "evaluate is set" or "alist is unset".
struct Condition {
  // From the request, with dots.
  std::string path;
  bool negated = false;
  std::vector<std::string> values;
};

// A line that holds for some scenarios. A name without its RPC stands for that field in any RPC.
struct Clause {
  bool Covers(const Scenario& scenario) const;

  std::vector<std::string> scenarios;
  // A default, or what follows "if".
  std::string text;
  // All must hold.
  std::vector<Condition> conditions;
};

struct Range {
  bool Contains(double value) const {
    return std::isfinite(value) && value >= least && value <= most;
  }

  double least = -HUGE_VAL;
  double most = HUGE_VAL;
  std::string text;
};

struct Declaration {
  // INVALID_ARGUMENT for a line that breaks the grammar.
  static absl::StatusOr<Declaration> Parse(const std::string& comment);

  // Whether some rule names the scenario, whatever its conditions.
  bool Covers(const Scenario& scenario) const;
  // As it is written; empty if there is none.
  std::string DefaultText(const Scenario& scenario) const;
  // If the default is a number or a value of the field's enum, and not a description.
  std::optional<double> DefaultValue(const FieldDescriptor& field, const Scenario& scenario) const;

  std::string help;
  // The option may be set if any one holds.
  std::vector<Clause> rules;
  std::optional<Range> range;
  // The one for all scenarios names none.
  std::vector<Clause> defaults;
};

// As declarations, the command line and Python spell it: METHOD_WATER_FILLING is water-filling, and
// CODE_RA_1_3 is ra-1/3.
std::string Spell(const EnumValueDescriptor& value);

}  // namespace precoder::options

#endif  // PRECODER_PROTO_OPTIONS_DECLARATION_H_
