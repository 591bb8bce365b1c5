#include "server/transport/metrics.h"

#include <prometheus/counter.h>
#include <prometheus/histogram.h>
#include <prometheus/registry.h>
#include <prometheus/text_serializer.h>

#include <ctime>

#include "absl/container/flat_hash_map.h"
#include "server/transport/resident_memory.h"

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

// What is read when Prometheus asks.
class Readings final : public prometheus::Collectable {
 public:
  explicit Readings(std::function<Load()> read) : read_(std::move(read)) {}

  std::vector<prometheus::MetricFamily> Collect() const override {
    const Load load = read_();
    prometheus::MetricFamily queued{"precoder_queued_requests", "Requests that wait for a thread.",
                                    prometheus::MetricType::Gauge};
    for (const auto& [lane, count] : load.queued)
      queued.metric.push_back({.label = {{"lane", lane}}, .gauge = {1.0 * count}});
    prometheus::MetricFamily build = Gauge("precoder_build_info", "Always 1.", 1);
    build.metric[0].label = {{"version", PRECODER_VERSION}};
    return {queued,
            build,
            Gauge("precoder_reserved_bytes",
                  "Memory that requests in progress are estimated to take.", load.reserved_bytes),
            Gauge("precoder_memory_budget_bytes", "The most that they may.", load.budget_bytes),
            Gauge("precoder_cache_bytes", "Memory that the cache holds.", load.cache_bytes),
            Gauge("precoder_threads", "Computing threads in each lane.", load.threads),
            Gauge("process_resident_memory_bytes", "Resident memory.", ResidentBytes()),
            {"process_cpu_seconds_total",
             "User and system time.",
             prometheus::MetricType::Counter,
             {{.counter = {CpuSeconds()}}}}};
  }

 private:
  static prometheus::MetricFamily Gauge(const char* name, const char* help, int64_t value) {
    return {name, help, prometheus::MetricType::Gauge, {{.gauge = {static_cast<double>(value)}}}};
  }

  static double CpuSeconds() { return static_cast<double>(std::clock()) / CLOCKS_PER_SEC; }

  std::function<Load()> read_;
};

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
  prometheus::Counter& precoders =
      Register(prometheus::BuildCounter(), "precoder_precoders_designed_total",
               "Precoders returned, cached or not.")
          .Add({});
  // Finding a series by its labels takes microseconds, so the usual ones are found once.
  struct OfRpc {
    prometheus::Counter* successes;
    prometheus::Histogram* total_time;
    prometheus::Histogram* queue_time;
    prometheus::Histogram* compute_time;
  };
  absl::flat_hash_map<std::string, OfRpc> by_rpc;
  std::shared_ptr<Readings> readings;
};

Metrics::Metrics() : series_(std::make_unique<Series>()) {}
Metrics::~Metrics() = default;

void Metrics::Declare(const char* rpc) {
  series_->by_rpc[rpc] = {&series_->Requests(rpc, absl::StatusCode::kOk),
                          &ForRpc(series_->total_time, rpc), &ForRpc(series_->queue_time, rpc),
                          &ForRpc(series_->compute_time, rpc)};
}

void Metrics::Record(const char* rpc, absl::StatusCode status, const CallRecord& call) {
  const Series::OfRpc& own = series_->by_rpc.at(rpc);
  (status == absl::StatusCode::kOk ? *own.successes : series_->Requests(rpc, status)).Increment();
  own.total_time->Observe(call.total_time.count());
  own.queue_time->Observe(call.queue_time.count());
  if (call.compute_time) own.compute_time->Observe(call.compute_time->count());
  series_->cache_hits.Increment(call.cache_hits);
  series_->cache_misses.Increment(call.cache_misses);

  series_->precoders.Increment(call.precoders);
}

void Metrics::Watch(std::function<Load()> read) {
  series_->readings = std::make_shared<Readings>(std::move(read));
}

std::string Metrics::Page() const {
  const prometheus::TextSerializer text;
  return text.Serialize(series_->registry->Collect()) +
         text.Serialize(series_->readings->Collect());
}

}  // namespace precoder::server
