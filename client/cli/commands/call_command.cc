#include <algorithm>

#include "client/cli/calls/service.h"
#include "client/cli/command.h"
#include "client/cli/files/formats/text/plain_text.h"
#include "client/cli/files/text.h"
#include "client/cli/output/report.h"
#include "core/runtime/errors.h"
#include "core/runtime/status_macros.h"
#include "precoder/v1/stream.pb.h"
#include "proto/wire/json.h"

namespace precoder::cli {
namespace {

absl::StatusOr<Json> ReadJson(const std::string& path) {
  ASSIGN_OR_RETURN(const std::string text, ReadText(path));
  return ParseJson(text);
}

template <class Request>
absl::StatusOr<Request> ToRequest(const Json& json) {
  Request request;
  RETURN_IF_ERROR(wire::FromJson(json.dump(), request));
  return request;
}

Json ToJson(const google::protobuf::Message& message) { return Json::parse(wire::ToJson(message)); }

template <class Request>
absl::StatusOr<Json> CallOnce(const Json& json, const Service& service) {
  ASSIGN_OR_RETURN(const Request request, ToRequest<Request>(json));
  ASSIGN_OR_RETURN(const auto answer, service.Call(request));
  return ToJson(answer.response);
}

// A list of messages in, and the list of their results out.
absl::StatusOr<Json> CallStream(const Json& json, const Service& service) {
  Json results = Json::array();
  for (const Json& each : json.is_array() ? json : Json::array({json})) {
    ASSIGN_OR_RETURN(const auto request, ToRequest<v1::StreamDesignsRequest>(each));
    auto answer = service.Stream(request.chunk());
    RETURN_IF_ERROR(Prefixed(absl::StrFormat("chunk %d: ", results.size()), answer.status()));
    v1::StreamDesignsResponse response;
    response.set_chunk(results.size());
    *response.mutable_result() = std::move(answer->response);
    results.push_back(ToJson(response));
  }
  return results;
}

// The list of its finished points.
absl::StatusOr<Json> CallSimulation(const Json& json, const Service& service) {
  ASSIGN_OR_RETURN(const auto request, ToRequest<v1::SimulateLinkRequest>(json));
  ASSIGN_OR_RETURN(const auto points, service.Simulate(request));
  Json results = Json::array();
  for (const v1::SimulateLinkResponse& point : points) results.push_back(ToJson(point));
  return results;
}

constexpr struct {
  const char* name;
  absl::StatusOr<Json> (*call)(const Json&, const Service&);
} kRpcs[] = {
    {"DesignPrecoder", CallOnce<v1::DesignPrecoderRequest>},
    {"StreamDesigns", CallStream},
    {"AdaptLink", CallOnce<v1::AdaptLinkRequest>},
    {"PowerAllocation", CallOnce<v1::PowerAllocationRequest>},
    {"MutualInformation", CallOnce<v1::MutualInformationRequest>},
    {"CapacityRegion", CallOnce<v1::CapacityRegionRequest>},
    {"SimulateLink", CallSimulation},
};

class Call final : public Command {
 public:
  Usage Describe() override {
    return {"call",
            "Send any request, written in the API's JSON, and print the response",
            "DesignPrecoder request.json",
            {{"Call",
              {{"rpc", "NAME", &rpc_,
                "DesignPrecoder, AdaptLink, PowerAllocation, MutualInformation, CapacityRegion, "
                "SimulateLink; or "
                "StreamDesigns, which takes a list",
                true},
               {"request", "FILE", &path_, "The request; - is standard input", true}}}}};
  }

  absl::StatusOr<Report> Run(const Service& service) const override {
    const auto* rpc = std::find_if(std::begin(kRpcs), std::end(kRpcs),
                                   [&](const auto& each) { return each.name == rpc_; });
    if (rpc == std::end(kRpcs)) {
      const auto name = [](std::string* text, const auto& each) { *text += each.name; };
      return BadInput("the RPC %s is unknown; it must be one of %s", Quoted(rpc_),
                      absl::StrJoin(kRpcs, ", ", name));
    }
    const absl::StatusOr<Json> request = ReadJson(path_);
    RETURN_IF_ERROR(Prefixed("cannot read " + Quoted(path_) + ": ", request.status()));
    ASSIGN_OR_RETURN(Json response, rpc->call(*request, service.Verbatim()));
    return Report{response.dump(2) + '\n', std::move(response)};
  }

 private:
  std::string rpc_;
  std::string path_;
};

}  // namespace

std::unique_ptr<Command> CallCommand() { return std::make_unique<Call>(); }

}  // namespace precoder::cli
