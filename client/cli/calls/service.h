#ifndef PRECODER_CLIENT_CLI_CALLS_SERVICE_H_
#define PRECODER_CLIENT_CLI_CALLS_SERVICE_H_

#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "client/cli/calls/journal.h"
#include "client/cli/flags/flag_names.h"
#include "precoder/client.h"

namespace precoder::cli {

template <class Response>
struct Answer {
  Response response;
  // The round trip.
  double seconds;
};

// The RPCs as commands make them: timed, and with errors in the command line's terms. `terms` add
// to those that all commands share. An answer's arrays are always in `values`. Every answer goes to
// the journal, and one that the journal has is not asked for.
class Service {
 public:
  // A command that makes no calls gets no client. `flags` are the names of the command's.
  Service(std::optional<client::Client> client, client::CallOptions options, std::string address,
          std::vector<std::string> flags, std::shared_ptr<Journal> journal)
      : client_(std::move(client)),
        options_(std::move(options)),
        address_(std::move(address)),
        flags_(std::move(flags)),
        journal_(std::move(journal)) {}

  absl::StatusOr<Answer<v1::DesignPrecoderResponse>> Call(const v1::DesignPrecoderRequest& request,
                                                          const Terms& terms = {}) const;
  // Over one stream for the whole command, with progress on a terminal.
  absl::StatusOr<Answer<v1::DesignPrecoderResponse>> Stream(
      const v1::DesignPrecoderRequest& request) const;
  absl::StatusOr<Answer<v1::AdaptLinkResponse>> Call(const v1::AdaptLinkRequest& request,
                                                     const Terms& terms = {}) const;
  absl::StatusOr<Answer<v1::PowerAllocationResponse>> Call(
      const v1::PowerAllocationRequest& request, const Terms& terms = {}) const;
  absl::StatusOr<Answer<v1::MutualInformationResponse>> Call(
      const v1::MutualInformationRequest& request, const Terms& terms = {}) const;
  absl::StatusOr<Answer<v1::CapacityRegionResponse>> Call(const v1::CapacityRegionRequest& request,
                                                          const Terms& terms = {}) const;

  absl::StatusOr<std::vector<v1::SimulateLinkResponse>> Simulate(
      const v1::SimulateLinkRequest& request, const Terms& terms = {},
      const client::Client::OnNews& on_news = nullptr) const;

  // Whether the run that is being resumed had this answered.
  bool Remembers(const v1::DesignPrecoderRequest& request) const;

  // Of a server that was named.
  absl::Status CheckHealth() const;

  // How many servers were listed, or a guess for those behind dns:///.
  int replicas() const;

  // The same service, with calls that `stop` cancels. Its Call is thread-safe.
  Service StoppedBy(std::stop_token stop) const {
    return {client_, {options_.timeout, std::move(stop)}, address_, flags_, journal_};
  }

  // The same service, for a request that its user wrote: errors keep the API's own terms, and
  // arrays their form.
  Service Verbatim() const {
    Service copy(client_, options_, address_, flags_, journal_);
    copy.verbatim_ = true;
    return copy;
  }

 private:
  template <class Response, class Send>
  absl::StatusOr<Answer<Response>> Obtain(const google::protobuf::Message& request,
                                          const Terms& terms, Send send) const;

  template <class Response, class Rpc, class Request>
  absl::StatusOr<Answer<Response>> Invoke(Rpc rpc, const Request& request,
                                          const Terms& terms) const;

  absl::Status InFlagTerms(const absl::Status& status, const Terms& terms) const;

  std::optional<client::Client> client_;
  client::CallOptions options_;
  std::string address_;
  std::vector<std::string> flags_;
  std::shared_ptr<Journal> journal_;
  bool verbatim_ = false;
  mutable std::optional<client::DesignStream> stream_;
};

}  // namespace precoder::cli

#endif  // PRECODER_CLIENT_CLI_CALLS_SERVICE_H_
