#ifndef PRECODER_CLIENT_H_
#define PRECODER_CLIENT_H_

#include <chrono>
#include <functional>
#include <memory>
#include <optional>
#include <stop_token>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "precoder/v1/adapt.pb.h"
#include "precoder/v1/design.pb.h"
#include "precoder/v1/information.pb.h"
#include "precoder/v1/power.pb.h"
#include "precoder/v1/region.pb.h"
#include "precoder/v1/simulation.pb.h"

namespace grpc {
class Channel;
}

namespace precoder::client {

// The contents of PEM files.
struct Tls {
  // The authorities to trust. Default: the system's.
  std::string ca;
  // The client's own chain and key, for a server that asks for them.
  std::string cert;
  std::string key;
  // The name that the server's certificate must have. Default: the address's host.
  std::string server_name;

  bool operator==(const Tls&) const = default;
};

struct Credentials {
  // Default: no encryption.
  std::optional<Tls> tls;
  // A bearer token. It needs TLS, unless the server is on this machine.
  std::string token;

  bool operator==(const Credentials&) const = default;
};

struct CallOptions {
  // For all tries together. The server stops computing when it has passed. Default: no limit.
  std::optional<std::chrono::duration<double>> timeout;
  // Cancels the call from another thread.
  std::stop_token stop;
};

// Designs one chunk after another over one call. If that call is refused or cut, it goes on from
// the unanswered chunk over a new one, as Client's calls are tried again. Not thread-safe.
class DesignStream {
 public:
  using OnProgress = std::function<void(int done, int total)>;

  DesignStream(DesignStream&&) noexcept;
  DesignStream& operator=(DesignStream&&) noexcept;
  // Ends the call.
  ~DesignStream();

  // Waits for the chunk's result. An error ends the stream, and later chunks get the same.
  absl::StatusOr<v1::DesignPrecoderResponse> Design(v1::DesignPrecoderRequest chunk,
                                                    const OnProgress& on_progress = nullptr);

 private:
  friend class Client;
  struct Call;
  explicit DesignStream(std::unique_ptr<Call> call);

  std::unique_ptr<Call> call_;
};

class Connection;

// Blocking calls to a precoder service. Errors carry the server's status code and message.
// Thread-safe and cheap to copy; copies share one connection.
//
// A call that a busy server refuses is tried again until its timeout, or for a minute without one.
// One that finds no server, or loses it, is tried for ten seconds; or for about one, if no server
// has ever answered this client.
class Client {
 public:
  // `address` is HOST:PORT; or, for replicas, IP:PORT,IP:PORT or dns:///NAME:PORT. Calls go to the
  // healthy replicas in turn. It connects on the first call, without encryption.
  explicit Client(const std::string& address);
  // Over a channel of your own, which should allow responses above gRPC's default of 4 MiB. Only
  // that channel's service config tries calls again.
  explicit Client(const std::shared_ptr<grpc::Channel>& channel, const std::string& token = "");

  // To an address, with TLS or a token. Refuses a token that would travel in clear.
  static absl::StatusOr<Client> Connect(const std::string& address, const Credentials& credentials);

  // The same, for credentials that are rotated. `read` is called now, before a call if a second has
  // passed, and after a failed try; never twice at once. If it fails later, the last ones stay.
  using ReadCredentials = std::function<absl::StatusOr<Credentials>()>;
  static absl::StatusOr<Client> ConnectRotating(const std::string& address, ReadCredentials read);

  // UNAVAILABLE unless the server says that it is serving. It is tried once.
  absl::Status CheckHealth(const CallOptions& options = {}) const;

  absl::StatusOr<v1::DesignPrecoderResponse> DesignPrecoder(
      const v1::DesignPrecoderRequest& request, const CallOptions& options = {}) const;

  // The options are for the whole stream.
  DesignStream StreamDesigns(const CallOptions& options = {}) const;

  absl::StatusOr<v1::AdaptLinkResponse> AdaptLink(const v1::AdaptLinkRequest& request,
                                                  const CallOptions& options = {}) const;

  absl::StatusOr<v1::PowerAllocationResponse> PowerAllocation(
      const v1::PowerAllocationRequest& request, const CallOptions& options = {}) const;

  absl::StatusOr<v1::MutualInformationResponse> MutualInformation(
      const v1::MutualInformationRequest& request, const CallOptions& options = {}) const;

  absl::StatusOr<v1::CapacityRegionResponse> CapacityRegion(
      const v1::CapacityRegionRequest& request, const CallOptions& options = {}) const;

  // Returns the finished points. `on_news` gets every response as it arrives, both running counts
  // and finished points, so a caller can keep the points that came before an error. Once there has
  // been news, it is not tried again.
  using OnNews = std::function<void(const v1::SimulateLinkResponse&)>;
  absl::StatusOr<std::vector<v1::SimulateLinkResponse>> SimulateLink(
      const v1::SimulateLinkRequest& request, const CallOptions& options = {},
      const OnNews& on_news = nullptr) const;

 private:
  explicit Client(std::shared_ptr<Connection> connection);

  std::shared_ptr<Connection> connection_;
};

}  // namespace precoder::client

#endif  // PRECODER_CLIENT_H_
