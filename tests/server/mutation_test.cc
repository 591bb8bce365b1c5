// Whatever numbers a request holds, it gets finite numbers back, or a refusal.

#include <gtest/gtest.h>

#include <cmath>
#include <random>

#include "absl/strings/str_cat.h"
#include "tests/support/scenarios.h"
#include "tests/support/service.h"

namespace precoder::testing {
namespace {

using google::protobuf::FieldDescriptor;
using google::protobuf::Message;

// Changes one field, at any depth, to an awkward value.
void Mutate(Message& message, std::mt19937& engine) {
  constexpr double kReals[] = {0, -1, 5e-324, 1e-300, 1e-25, 1e-9,     0.5,
                               1, 90, 1e9,    1e25,   1e300, INFINITY, NAN};
  constexpr uint32_t kCounts[] = {0, 1, 2, 3, 4, 16, 4294967295};
  const google::protobuf::Reflection& fields = *message.GetReflection();
  std::vector<const FieldDescriptor*> choices;
  fields.ListFields(message, &choices);
  choices.push_back(
      message.GetDescriptor()->field(engine() % message.GetDescriptor()->field_count()));
  const FieldDescriptor* field = choices[engine() % choices.size()];
  const int size = field->is_repeated() ? fields.FieldSize(message, field) : 0;
  const int index = size > 0 ? static_cast<int>(engine() % size) : 0;
  const double real = kReals[engine() % std::size(kReals)];
  const uint32_t count = kCounts[engine() % std::size(kCounts)];
  if (field->cpp_type() == FieldDescriptor::CPPTYPE_MESSAGE) {
    if (size > 0) return Mutate(*fields.MutableRepeatedMessage(&message, field, index), engine);
    if (!field->is_repeated()) Mutate(*fields.MutableMessage(&message, field), engine);
  } else if (field->cpp_type() == FieldDescriptor::CPPTYPE_DOUBLE) {
    if (size > 0) return fields.SetRepeatedDouble(&message, field, index, real);
    field->is_repeated() ? fields.AddDouble(&message, field, real)
                         : fields.SetDouble(&message, field, real);
  } else if (field->cpp_type() == FieldDescriptor::CPPTYPE_UINT32 && field->name() != "shape") {
    field->is_repeated() ? fields.AddUInt32(&message, field, count)
                         : fields.SetUInt32(&message, field, count);
  } else if (field->cpp_type() == FieldDescriptor::CPPTYPE_ENUM) {
    fields.SetEnumValue(&message, field, static_cast<int>(count % 5));
  }
}

template <class Request, class Rpc>
void ExpectSurvives(const client::Client& client, Rpc rpc, const std::string& text) {
  std::mt19937 engine(1);
  const char* wanted = std::getenv("PRECODER_MUTATIONS");
  const int rounds = wanted != nullptr ? std::atoi(wanted) : 150;
  int answered = 0;
  for (int round = 0; round < rounds; ++round) {
    Request request = With(Request(), text);
    for (int change = 0; change <= round % 3; ++change) Mutate(request, engine);
    const auto response = (client.*rpc)(request, {.timeout = std::chrono::milliseconds(300)});
    if (absl::IsInvalidArgument(response.status()) || absl::IsOutOfRange(response.status()) ||
        absl::IsDeadlineExceeded(response.status())) {
      continue;
    }
    ASSERT_TRUE(response.ok()) << response.status() << " from " << request.ShortDebugString();
    const std::string printed = response->ShortDebugString();
    for (const char* wrong : {"nan", "values: inf", "bits: inf", "power: inf"}) {
      ASSERT_EQ(printed.find(wrong), std::string::npos)
          << printed << "\nfrom " << request.ShortDebugString();
    }
    ++answered;
  }
  EXPECT_GT(answered, rounds / 20) << text;
}

TEST_F(Service, SurvivesMutatedDesigns) {
  for (const std::string& text : std::vector<std::string>{
           kStatistical, kSampled, absl::StrCat("relay { network ", kNetwork, "}"), kUsers,
           kUsersOnABand,
           absl::StrCat("broadcast { targets { rates_bits: [1, 2] } ", kDownlink, "}"),
           absl::StrCat("broadcast { uplink_powers { shape: 2 values: [1, 2] } ", kDownlink,
                        "}")}) {
    ExpectSurvives<v1::DesignPrecoderRequest>(client, &client::Client::DesignPrecoder, text);
  }
}

TEST_F(Service, SurvivesMutatedAverages) {
  for (const char* how : {"averaging: AVERAGING_ASYMPTOTIC", "tolerance_bits: 0.1"}) {
    ExpectSurvives<v1::MutualInformationRequest>(client, &client::Client::MutualInformation,
                                                 absl::StrCat(kStatistical, how));
  }
}

TEST_F(Service, SurvivesMutatedRegions) {
  for (const std::string& text :
       std::vector<std::string>{absl::StrCat(kUsers, "points: 2"),
                                absl::StrCat("broadcast { power: 2 ", kDownlink, "}"), kOutage}) {
    ExpectSurvives<v1::CapacityRegionRequest>(client, &client::Client::CapacityRegion, text);
  }
}

TEST_F(Service, SurvivesMutatedAllocations) {
  for (const std::string& text : std::vector<std::string>{
           kParallel, kEigenmodes, kEqualizer, absl::StrCat("relay_network ", kNetwork)}) {
    ExpectSurvives<v1::PowerAllocationRequest>(client, &client::Client::PowerAllocation, text);
  }
}

}  // namespace
}  // namespace precoder::testing
