// Whatever numbers a request holds, it gets finite numbers back, or a refusal.

#include <gtest/gtest.h>

#include <random>

#include "tests/support/mutate.h"
#include "tests/support/scenarios.h"
#include "tests/support/service.h"

namespace precoder::testing {
namespace {

template <class Request, class Rpc>
void ExpectSurvives(const client::Client& client, Rpc rpc, const std::string& text,
                    int usual_rounds = 150) {
  std::mt19937 engine(1);
  const char* wanted = std::getenv("PRECODER_MUTATIONS");
  const int rounds = wanted != nullptr ? std::atoi(wanted) : usual_rounds;
  int answered = 0;
  for (int round = 0; round < rounds; ++round) {
    Request request = With(Request(), text);
    for (int change = 0; change <= round % 3; ++change) Mutate(request, engine);
    const auto response = std::invoke(
        rpc, client, request, client::CallOptions{.timeout = std::chrono::milliseconds(300)});
    ASSERT_EQ(FaultOf(response), "") << request.ShortDebugString();
    answered += response.ok();
  }
  EXPECT_GT(answered, rounds / 30) << text;
}

TEST_F(Service, SurvivesMutatedDesigns) {
  for (const std::string& text : DesignRequests()) {
    ExpectSurvives<v1::DesignPrecoderRequest>(client, &client::Client::DesignPrecoder, text);
  }
}

TEST_F(Service, SurvivesMutatedAdaptations) {
  for (const std::string& text : AdaptRequests())
    ExpectSurvives<v1::AdaptLinkRequest>(client, &client::Client::AdaptLink, text);
}

TEST_F(Service, SurvivesMutatedRates) {
  for (const std::string& text : InformationRequests()) {
    ExpectSurvives<v1::MutualInformationRequest>(client, &client::Client::MutualInformation, text);
  }
}

TEST_F(Service, SurvivesMutatedSimulations) {
  const auto rpc = [](const client::Client& of, const auto&... arguments) {
    return of.SimulateLink(arguments...);
  };
  for (const std::string& text : SimulationRequests())
    ExpectSurvives<v1::SimulateLinkRequest>(client, rpc, text, 60);
}

TEST_F(Service, SurvivesMutatedRegions) {
  for (const std::string& text : RegionRequests()) {
    ExpectSurvives<v1::CapacityRegionRequest>(client, &client::Client::CapacityRegion, text);
  }
}

TEST_F(Service, SurvivesMutatedAllocations) {
  for (const std::string& text : PowerRequests()) {
    ExpectSurvives<v1::PowerAllocationRequest>(client, &client::Client::PowerAllocation, text);
  }
}

}  // namespace
}  // namespace precoder::testing
