#include "server/metrics.h"

#include <prometheus/counter.h>
#include <prometheus/exposer.h>
#include <prometheus/gauge.h>
#include <prometheus/histogram.h>
#include <prometheus/registry.h>

#include <exception>

namespace precoder::server {
namespace {

using Histograms = prometheus::Family<prometheus::Histogram>;

// From a cached look-up to a long search.
prometheus::Histogram& ForRpc(Histograms& family, const char* rpc) {
  static const auto* const bounds = new prometheus::Histogram::BucketBoundaries{
      1e-4, 2.5e-4, 5e-4, 1e-3, 2.5e-3, 5e-3, 0.01, 0.025, 0.05,
      0.1,  0.25,   0.5,  1,    2.5,    10,   60,   600};
  return family.Add({{"rpc", rpc}}, *bounds);
}

}  // namespace

struct Metrics::Series {
  template <class Kind>
  prometheus::Family<Kind>& Register(prometheus::detail::Builder<Kind> builder, const char* name,
                                     const char* help) {
    return builder.Name(name).Help(help).Register(*registry);
  }

  prometheus::Counter& Requests(const char* rpc, absl::StatusCode status) {
    return requests.Add({{"rpc", rpc}, {"status", absl::StatusCodeToString(status)}});
  }

  std::shared_ptr<prometheus::Registry> registry = std::make_shared<prometheus::Registry>();
  prometheus::Family<prometheus::Counter>& requests =
      Register(prometheus::BuildCounter(), "precoder_requests_total", "Calls finished.");
  Histograms& total_time =
      Register(prometheus::BuildHistogram(), "precoder_request_duration_seconds",
               "Time from a call's arrival to its answer.");
  Histograms& queue_time = Register(prometheus::BuildHistogram(), "precoder_queue_duration_seconds",
                                    "Time that a call waited for a thread.");
  Histograms& compute_time =
      Register(prometheus::BuildHistogram(), "precoder_compute_duration_seconds",
               "Time that a call spent on the pool.");
  prometheus::Counter& cache_hits =
      Register(prometheus::BuildCounter(), "precoder_cache_hits_total",
               "Requests or subcarrier groups answered from the cache.")
          .Add({});
  prometheus::Counter& cache_misses =
      Register(prometheus::BuildCounter(), "precoder_cache_misses_total",
               "Requests or subcarrier groups looked up and then computed.")
          .Add({});
  prometheus::Gauge& cache_bytes =
      Register(prometheus::BuildGauge(), "precoder_cache_bytes", "Memory that the cache holds.")
          .Add({});
  prometheus::Counter& precoders =
      Register(prometheus::BuildCounter(), "precoder_precoders_designed_total",
               "Precoders returned, cached or not.")
          .Add({});
  std::unique_ptr<prometheus::Exposer> exposer;
};

Metrics::Metrics() : series_(std::make_unique<Series>()) {}
Metrics::~Metrics() = default;

void Metrics::Declare(const char* rpc) {
  series_->Requests(rpc, absl::StatusCode::kOk);
  for (Histograms* family : {&series_->total_time, &series_->queue_time, &series_->compute_time}) {
    ForRpc(*family, rpc);
  }
}

void Metrics::Record(const CallRecord& call) {
  series_->Requests(call.rpc, call.status).Increment();
  ForRpc(series_->total_time, call.rpc).Observe(call.total_time.count());
  ForRpc(series_->queue_time, call.rpc).Observe(call.queue_time.count());
  if (call.compute_time)
    ForRpc(series_->compute_time, call.rpc).Observe(call.compute_time->count());
  series_->cache_hits.Increment(call.cache_hits);
  series_->cache_misses.Increment(call.cache_misses);
  series_->cache_bytes.Set(static_cast<double>(call.cache_bytes));
  series_->precoders.Increment(call.precoders);
}

absl::StatusOr<int> Metrics::Serve(const std::string& address) {
  try {
    series_->exposer = std::make_unique<prometheus::Exposer>(address);
  } catch (const std::exception& error) {
    return absl::UnavailableError(error.what());
  }
  series_->exposer->RegisterCollectable(series_->registry);
  return series_->exposer->GetListeningPorts().front();
}

}  // namespace precoder::server
