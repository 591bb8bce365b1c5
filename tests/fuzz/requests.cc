// Sends every kind of request to a server in this process. An input is a byte that names the RPC,
// and then its request.

#include <google/protobuf/text_format.h>

#include <cstdio>
#include <cstdlib>
#include <memory>
#include <thread>

#include "precoder/client.h"
#include "server/transport/server.h"
#include "tests/support/mutate.h"
#include "tests/support/scenarios.h"

namespace precoder::testing {
namespace {

using google::protobuf::Message;

enum Rpc : uint8_t { kDesign, kInformation, kPower, kRegion, kStream, kSimulation, kAdapt, kRpcs };

std::unique_ptr<Message> NewRequest(int rpc) {
  if (rpc == kInformation) return std::make_unique<v1::MutualInformationRequest>();
  if (rpc == kPower) return std::make_unique<v1::PowerAllocationRequest>();
  if (rpc == kSimulation) return std::make_unique<v1::SimulateLinkRequest>();
  if (rpc == kAdapt) return std::make_unique<v1::AdaptLinkRequest>();
  if (rpc == kRegion) return std::make_unique<v1::CapacityRegionRequest>();
  return std::make_unique<v1::DesignPrecoderRequest>();
}

std::vector<std::pair<int, std::string>> Seeds() {
  std::vector<std::pair<int, std::string>> seeds = {{kStream, kLink}};
  for (const auto& [rpc, texts] : {std::pair(kDesign, DesignRequests()),
                                   {kInformation, InformationRequests()},
                                   {kPower, PowerRequests()},
                                   {kAdapt, AdaptRequests()},
                                   {kRegion, RegionRequests()},
                                   {kSimulation, SimulationRequests()}}) {
    for (const std::string& text : texts) seeds.emplace_back(rpc, text);
  }
  return seeds;
}

// If the request is of that type. A call that missed its deadline may still hold the memory; one
// that never lets go of it ends in libFuzzer's timeout.
template <class Request>
void Judge(const Message& request, auto send) {
  const auto* own = dynamic_cast<const Request*>(&request);
  if (own == nullptr) return;
  auto response = send(*own);
  while (absl::IsUnavailable(response.status())) {
    std::this_thread::sleep_for(std::chrono::milliseconds(10));
    response = send(*own);
  }
  const std::string fault = FaultOf(response);
  if (fault.empty()) return;
  std::fprintf(stderr, "%s\nfrom %s\n", fault.c_str(), request.ShortDebugString().c_str());
  std::abort();
}

void Send(int rpc, const Message& request) {
  static const server::Server* const server =
      server::Server::Start({.threads = 1,
                             .cache_bytes = 1 << 20,
                             .memory_bytes = 32 << 20,
                             .limits = {.antennas = 32, .work = 3e10}})
          .value()
          .release();
  static const auto* const client = new client::Client(server->InProcessChannel());
  const client::CallOptions options{.timeout = std::chrono::milliseconds(100)};
  Judge<v1::DesignPrecoderRequest>(request, [&](const auto& own) {
    return rpc == kStream ? client->StreamDesigns(options).Design(own)
                          : client->DesignPrecoder(own, options);
  });
  Judge<v1::MutualInformationRequest>(
      request, [&](const auto& own) { return client->MutualInformation(own, options); });
  Judge<v1::PowerAllocationRequest>(
      request, [&](const auto& own) { return client->PowerAllocation(own, options); });
  Judge<v1::AdaptLinkRequest>(request,
                              [&](const auto& own) { return client->AdaptLink(own, options); });
  Judge<v1::CapacityRegionRequest>(
      request, [&](const auto& own) { return client->CapacityRegion(own, options); });
  Judge<v1::SimulateLinkRequest>(
      request, [&](const auto& own) { return client->SimulateLink(own, options); });
}

// Null if it is none.
std::unique_ptr<Message> Parse(const uint8_t* data, size_t size) {
  if (size < 2 || data[0] >= kRpcs) return nullptr;
  std::unique_ptr<Message> request = NewRequest(data[0]);
  return request->ParseFromArray(data + 1, static_cast<int>(size - 1)) ? std::move(request)
                                                                       : nullptr;
}

size_t MutateInput(uint8_t* data, size_t size, size_t most, std::mt19937 engine) {
  static const auto* const seeds = new auto(Seeds());
  std::unique_ptr<Message> request = Parse(data, size);
  int rpc = request ? data[0] : 0;
  if (!request || engine() % 16 == 0) {
    const auto& seed = (*seeds)[engine() % seeds->size()];
    rpc = seed.first;
    request = NewRequest(rpc);
    if (!google::protobuf::TextFormat::ParseFromString(seed.second, request.get())) std::abort();
  }
  Mutate(*request, engine);
  const std::string bytes = static_cast<char>(rpc) + request->SerializeAsString();
  if (bytes.size() > most) return size;
  std::ranges::copy(bytes, data);
  return bytes.size();
}

}  // namespace
}  // namespace precoder::testing

// NOLINTBEGIN(readability-identifier-naming): libFuzzer calls them by these names.
extern "C" size_t LLVMFuzzerCustomMutator(uint8_t* data, size_t size, size_t most, unsigned seed) {
  return precoder::testing::MutateInput(data, size, most, std::mt19937(seed));
}

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  const auto request = precoder::testing::Parse(data, size);
  if (request) precoder::testing::Send(data[0], *request);
  return 0;
}
// NOLINTEND(readability-identifier-naming)
