// The options' declarations, and the validation and cache keys that follow from them.

#include <gmock/gmock.h>

#include <set>

#include "absl/strings/str_split.h"
#include "generated/read_options.h"
#include "proto/options/registry.h"
#include "server/engine/cache_key.h"
#include "server/engine/validate.h"
#include "tests/support/service.h"
#include "tests/support/status.h"

namespace precoder::testing {
namespace {

using google::protobuf::Descriptor;
using google::protobuf::FieldDescriptor;
using google::protobuf::Message;
using ::testing::Contains;
using ::testing::ElementsAre;

std::vector<const Message*> Requests() {
  return {&v1::DesignPrecoderRequest::default_instance(),
          &v1::AdaptLinkRequest::default_instance(),
          &v1::MutualInformationRequest::default_instance(),
          &v1::PowerAllocationRequest::default_instance(),
          &v1::CapacityRegionRequest::default_instance(),
          &v1::SimulateLinkRequest::default_instance()};
}

// Each way to name a scenario, with the requests that it stands for.
std::multimap<std::string, const Descriptor*> ScenarioNames() {
  std::multimap<std::string, const Descriptor*> names;
  for (const Message* request : Requests()) {
    const Descriptor* type = request->GetDescriptor();
    const auto& scenarios = *type->FindOneofByName("scenario");
    for (int k = 0; k < scenarios.field_count(); ++k) {
      const std::string rpc = type->name().substr(0, type->name().rfind("Request"));
      names.emplace(scenarios.field(k)->name(), type);
      names.emplace(rpc + "." + scenarios.field(k)->name(), type);
    }
  }
  return names;
}

using Path = std::vector<const FieldDescriptor*>;

// Every field that a request can hold, at any depth.
void ListPaths(const Descriptor& type, const Path& parents, std::vector<Path>& all) {
  for (int k = 0; k < type.field_count(); ++k) {
    Path path = parents;
    path.push_back(type.field(k));
    all.push_back(path);
    if (type.field(k)->message_type()) ListPaths(*type.field(k)->message_type(), path, all);
  }
}

std::vector<Path> PathsOf(const Message& request) {
  std::vector<Path> all;
  ListPaths(*request.GetDescriptor(), {}, all);
  return all;
}

bool IsScenario(const FieldDescriptor& field) {
  return field.containing_oneof() && field.containing_oneof()->name() == "scenario";
}

void ExpectResolves(const options::Condition& condition, const Descriptor* type) {
  const FieldDescriptor* field = nullptr;
  for (const absl::string_view name : absl::StrSplit(condition.path, '.')) {
    ASSERT_NE(type, nullptr) << condition.path;
    field = type->FindFieldByName(std::string(name));
    ASSERT_NE(field, nullptr) << condition.path;
    type = field->message_type();
  }
  std::vector<std::string> known = {"set", "unset"};
  if (field->enum_type()) known.clear();
  for (int k = 1; field->enum_type() && k < field->enum_type()->value_count(); ++k)
    known.push_back(options::Spell(*field->enum_type()->value(k)));
  for (const std::string& value : condition.values) EXPECT_THAT(known, Contains(value));
}

TEST(Declarations, AreParsed) {
  const options::Declaration declaration = *options::Declaration::Parse(
      " Some steps. More\n prose.\n Applies to: link, SimulateLink.relay if method is grid or\n"
      "   auto and receiver is not mmse.\n Applies to: outage.\n Range: above 0 and at most 9.\n"
      " Default for relay: 2.\n Default: 4; unless it rains.\n");
  EXPECT_EQ(declaration.help, "Some steps");
  EXPECT_TRUE(declaration.Covers("DesignPrecoder.link"));
  EXPECT_TRUE(declaration.Covers("SimulateLink.relay"));
  EXPECT_FALSE(declaration.Covers("DesignPrecoder.relay"));
  EXPECT_FALSE(declaration.Covers("SimulateLink.relay_network"));
  const std::vector<options::Condition>& conditions = declaration.rules.at(0).conditions;
  EXPECT_THAT(conditions.at(0).values, ElementsAre("grid", "auto"));
  EXPECT_TRUE(conditions.at(1).negated);
  EXPECT_FALSE(declaration.range->Contains(0));
  EXPECT_TRUE(declaration.range->Contains(9));
  const FieldDescriptor& count = *v1::SearchOptions::descriptor()->field(0);
  EXPECT_EQ(declaration.DefaultValue(count, "DesignPrecoder.link"), 4);
  EXPECT_EQ(declaration.DefaultValue(count, "DesignPrecoder.relay"), 2);
  EXPECT_THAT(options::Declaration::Parse(" Range: small.\n"), IsBadInput("small"));
}

TEST(Declarations, NameOnlyWhatExists) {
  const auto names = ScenarioNames();
  for (const Message* request : Requests()) {
    for (const Path& path : PathsOf(*request)) {
      const FieldDescriptor& field = *path.back();
      SCOPED_TRACE(field.full_name());
      const options::Declaration& declaration = options::DeclarationOf(field);
      if (options::HoldsOptions(*field.containing_type()) && !IsScenario(field)) {
        EXPECT_FALSE(declaration.rules.empty()) << "it would be refused everywhere";
      }
      std::vector<options::Clause> clauses = declaration.rules;
      clauses.insert(clauses.end(), declaration.defaults.begin(), declaration.defaults.end());
      for (int k = 1; field.enum_type() && k < field.enum_type()->value_count(); ++k) {
        const auto& own = options::DeclarationOf(*field.enum_type()->value(k)).rules;
        EXPECT_EQ(own.empty(), options::DeclarationOf(*field.enum_type()->value(1)).rules.empty());
        clauses.insert(clauses.end(), own.begin(), own.end());
      }
      for (const options::Clause& clause : clauses) {
        for (const std::string& name : clause.scenarios) {
          EXPECT_TRUE(names.contains(name)) << name;
          const auto [first, last] = names.equal_range(name);
          for (auto each = first; each != last; ++each) {
            if (each->second != request->GetDescriptor()) continue;
            for (const auto& condition : clause.conditions) ExpectResolves(condition, each->second);
          }
        }
      }
      const std::optional<double> usual = declaration.DefaultValue(field, "");
      EXPECT_TRUE(!usual || !declaration.range || declaration.range->Contains(*usual));
    }
  }
}

// Gives the field at the end of the path one of several values, none of which is a default. Fails
// for a type that the server's reflection does not read.
void Set(Message& request, const Path& path, int choice) {
  Message* owner = &request;
  for (const FieldDescriptor* field : path) {
    const google::protobuf::Reflection& write = *owner->GetReflection();
    const bool list = field->is_repeated();
    if (field->message_type()) {
      owner = list ? write.AddMessage(owner, field) : write.MutableMessage(owner, field);
    } else if (field->type() == FieldDescriptor::TYPE_DOUBLE) {
      list ? write.AddDouble(owner, field, 0.7 + choice)
           : write.SetDouble(owner, field, 0.7 + choice);
    } else if (field->type() == FieldDescriptor::TYPE_UINT32) {
      list ? write.AddUInt32(owner, field, 33 + choice)
           : write.SetUInt32(owner, field, 33 + choice);
    } else if (field->type() == FieldDescriptor::TYPE_UINT64 && !list) {
      write.SetUInt64(owner, field, (uint64_t{1} << 60) + choice);
    } else if (field->type() == FieldDescriptor::TYPE_ENUM && !list) {
      write.SetEnumValue(owner, field, 1 + choice);
    } else if (field->cpp_type() == FieldDescriptor::CPPTYPE_STRING && !list) {
      write.SetString(owner, field, std::to_string(choice));
    } else {
      ASSERT_TRUE(field->type() == FieldDescriptor::TYPE_BOOL && !list) << field->full_name();
      write.SetBool(owner, field, choice > 0);
    }
  }
}

TEST(CacheKeys, TellEveryFieldApart) {
  for (const Message* type : Requests()) {
    std::set<std::string> keys;
    for (const Path& path : PathsOf(*type)) {
      if (path.back()->message_type()) continue;
      const auto key = [&](int choice) {
        const std::unique_ptr<Message> request(type->New());
        Set(*request, {type->GetDescriptor()->field(0)}, 0);
        Set(*request, path, choice);
        return server::CacheKey::OfFields(*request, {}).Take().copied;
      };
      EXPECT_NE(key(0), key(1)) << path.back()->full_name();
      // An enum's second value may be its default.
      EXPECT_TRUE(path.back()->enum_type() || keys.insert(key(1)).second)
          << path.back()->full_name();
    }
  }
}

TEST(CacheKeys, TakeADefaultAndItsValueForTheSame) {
  const auto key = [](const char* text) {
    return server::CacheKey::OfFields(With(v1::DesignPrecoderRequest(), text), {}).Take().copied;
  };
  EXPECT_EQ(key("link {}"),
            key("link {} method: METHOD_AUTO seed: 0 tolerance: 0.01 search { grid_levels: 4 }"));
  EXPECT_NE(key("link {}"), key("link {} search { restarts: 0 }"));
  EXPECT_NE(key("multiple_access {}"), key("multiple_access {} tolerance: 0.01"));
}

template <class Request = v1::DesignPrecoderRequest>
absl::Status Validate(const std::string& text) {
  return server::ValidateOptions(With(Request(), text), "it");
}

TEST(Validation, RefusesEveryOptionWhereNoRuleNamesTheScenario) {
  int refused = 0;
  for (const auto& [scenario, type] : ScenarioNames()) {
    if (scenario.find('.') == std::string::npos) continue;
    const Message& prototype =
        *google::protobuf::MessageFactory::generated_factory()->GetPrototype(type);
    for (int k = 0; k < type->field_count(); ++k) {
      const FieldDescriptor& field = *type->field(k);
      if (IsScenario(field) || options::DeclarationOf(field).Covers(scenario)) continue;
      const std::unique_ptr<Message> request(prototype.New());
      Set(*request, {type->FindFieldByName(scenario.substr(scenario.find('.') + 1))}, 0);
      Set(*request, {&field}, 1);
      EXPECT_THAT(server::ValidateOptions(*request, "it"),
                  IsBadInput(field.name() + " is set, but would have no effect on it"));
      ++refused;
    }
  }
  EXPECT_GT(refused, 100);
}

TEST(Validation, FollowsConditionsWithTheScenariosOwnDefaults) {
  EXPECT_TRUE(Validate("link {} effort: EFFORT_BEST search { samples: 64 }").ok());
  EXPECT_THAT(
      Validate("link {} effort: EFFORT_BEST receiver: RECEIVER_MMSE search { samples: 64 }"),
      IsBadInput(
          "search.samples is set, but would have no effect here; it applies only if method is "
          "two-step or gradient, or if effort is best and receiver is not mmse"));
  EXPECT_TRUE(Validate("relay {} method: METHOD_NONE tolerance: 0.1").ok());
  EXPECT_THAT(Validate("link {} method: METHOD_NONE tolerance: 0.1"),
              IsBadInput("evaluate is set"));
  // A design's method is auto unless it says otherwise, and a simulation's is none.
  EXPECT_TRUE(Validate("multiple_access { weights: 1 }").ok());
  EXPECT_THAT(Validate<v1::SimulateLinkRequest>("multiple_access { weights: 1 }"),
              IsBadInput("only if method is not none"));
  EXPECT_THAT(Validate("statistical {} method: METHOD_GRID"),
              IsBadInput("method is grid; for it it must be one of auto, none, water-filling"));
  EXPECT_THAT(Validate("link { band { grouping: 9 } }"), IsBadInput("band.grouping is 9, which"));
}

TEST(Validation, HoldsValuesToTheirRanges) {
  for (const auto& [inside, outside, words] : std::initializer_list<std::array<const char*, 3>>{
           {"block_size: 512", "block_size: 513", "block_size is 513; it must be from 1 to 512"},
           {"block_size: 1", "block_size: 0", "block_size is 0"},
           {"search { samples: 32 }", "search { samples: 31 }", "search.samples is 31"},
           {"search { time_budget_seconds: 1e-300 }", "search { time_budget_seconds: 0 }",
            "above 0"},
           {"tolerance: 1e-5", "tolerance: 0.9e-5", "tolerance is 9e-06"},
           {"tolerance: 1e300", "tolerance: inf", "finite"},
           {"tolerance: 1", "tolerance: nan", "tolerance is nan"}}) {
    const std::string base = "link {} effort: EFFORT_BEST evaluate: true ";
    EXPECT_TRUE(Validate(base + inside).ok()) << inside;
    EXPECT_THAT(Validate(base + outside), IsBadInput(words));
  }
  EXPECT_THAT(Validate("relay { block_length: 0 }"), IsBadInput("block_length is 0"));
  EXPECT_THAT(Validate<v1::SimulateLinkRequest>("link {} snr_db: [0, 81]"),
              IsBadInput("snr_db[1] is 81"));
  EXPECT_THAT(Validate<v1::SimulateLinkRequest>("test_bed { word_bits: 1 }"),
              IsBadInput("word_bits is 1"));
}

TEST(ReadOptions, GivesEachScenarioItsDefaults) {
  const auto read = [](const char* text) {
    return ReadOptions(With(v1::SimulateLinkRequest(), text));
  };
  EXPECT_EQ(read("link {}").length, 2304);
  EXPECT_EQ(read("test_bed {}").length, 2040);
  EXPECT_EQ(read("test_bed {}").code, CodeKind::kWimax34a);
  EXPECT_EQ(read("test_bed {} length: 96").length, 96);
  EXPECT_EQ(read("broadcast {}").turbo_iterations, 30);
  EXPECT_EQ(read("link {} seed: 18446744073709551615").seed, UINT64_MAX);
}

}  // namespace
}  // namespace precoder::testing
