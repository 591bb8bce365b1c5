#ifndef PRECODER_SERVER_PIPELINE_H_
#define PRECODER_SERVER_PIPELINE_H_

#include <grpcpp/server_context.h>
#include <grpcpp/support/server_callback.h>

#include <functional>
#include <utility>

#include "core/runtime/pool.h"
#include "server/cache.h"
#include "server/call.h"
#include "server/convert/fields.h"
#include "server/metrics.h"
#include "server/server.h"

namespace precoder::server {

// The path that every RPC takes: convert and admit, look in the cache, compute, answer. Deadlines,
// cancels, caching and metrics are handled here and nowhere else.
//
// gRPC's threads only hand a call over. It is checked on a thread of its own, so that a refusal
// does not wait for the pool. Thread-safe; must outlive its calls.
class Pipeline {
 public:
  Pipeline(const ServerOptions& options, Metrics& metrics)
      : max_work_(options.max_work),
        metrics_(metrics),
        cache_(options.cache_bytes),
        pool_(options.threads),
        intake_(1) {}

  // `prepare` is the RPC's own part. `count_precoders` may be null.
  template <class Request, class Response>
  grpc::ServerUnaryReactor* Start(const char* rpc, grpc::CallbackServerContext& context,
                                  const Request& request, Response& response,
                                  absl::StatusOr<Call<Response>> (*prepare)(const Request&, double),
                                  int (*count_precoders)(const Response&) = nullptr) {
    return Launch(rpc, context, [=, this, &request, &response]() -> absl::StatusOr<Admitted> {
      RETURN_IF_ERROR(CheckNoUnknownFields(request));
      ASSIGN_OR_RETURN(Call<Response> call, prepare(request, max_work_));
      const auto answer = [call, count_precoders, &response](
                              const Cancellation& cancellation,
                              CacheSession& cache) -> absl::StatusOr<int> {
        ASSIGN_OR_RETURN(
            response,
            cache.Through<Response>(
                Caching::kWholeRequest, call.key, [&] { return call.run(cancellation, cache); },
                [](const Response& whole) { return whole.SpaceUsedLong(); }));
        response.set_cached(cache.hits() > 0 && cache.misses() == 0);
        return count_precoders != nullptr ? count_precoders(response) : 0;
      };
      return Admitted{call.caching, answer};
    });
  }

 private:
  class Reactor;

  struct Admitted {
    Caching caching = Caching::kNone;
    // Fills the response, and returns the number of precoders in it.
    std::function<absl::StatusOr<int>(const Cancellation&, CacheSession&)> answer;
  };
  using Admit = std::function<absl::StatusOr<Admitted>()>;

  grpc::ServerUnaryReactor* Launch(const char* rpc, grpc::CallbackServerContext& context,
                                   Admit admit);

  const double max_work_;
  Metrics& metrics_;
  Cache cache_;
  // Each waits for its tasks when it is destroyed, and the intake feeds the pool.
  Pool pool_;
  Pool intake_;
};

}  // namespace precoder::server

#endif  // PRECODER_SERVER_PIPELINE_H_
