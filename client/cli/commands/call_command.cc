#include <google/protobuf/util/json_util.h>

#include <algorithm>

#include "client/cli/calls/service.h"
#include "client/cli/command.h"
#include "client/cli/files/formats/text/plain_text.h"
#include "client/cli/files/text.h"
#include "client/cli/output/report.h"
#include "core/runtime/errors.h"
#include "core/runtime/status_macros.h"
#include "precoder/v1/stream.pb.h"

namespace precoder::cli {
namespace {

absl::StatusOr<Json> ReadJson(const std::string& path) {
  ASSIGN_OR_RETURN(const std::string text, ReadText(path));
  return ParseJson(text);
}

// Protobuf would skip it, and so move every later entry.
bool HasNullInList(const Json& json) {
  return json.is_structured() && std::any_of(json.begin(), json.end(), [&](const Json& each) {
           return (json.is_array() && each.is_null()) || HasNullInList(each);
         });
}

template <class Request>
absl::StatusOr<Request> ToRequest(const Json& json) {
  if (HasNullInList(json)) return BadInput("the request has null in a list");
  Request request;
  const auto status = google::protobuf::util::JsonStringToMessage(json.dump(), &request);
  if (status.ok()) return request;
  return BadInput("the request is not a %s: %s", Request::descriptor()->name(),
                  Quoted(std::string(status.message().substr(0, 300))));
}

Json ToJson(const google::protobuf::Message& message) {
  google::protobuf::util::JsonPrintOptions options;
  options.always_print_primitive_fields = true;
  std::string text;
  (void)google::protobuf::util::MessageToJsonString(message, &text, options);
  return Json::parse(text);
}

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
