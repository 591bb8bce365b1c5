# For `promtool test rules`. Each alert is quiet in a case that is close, and fires in one that is not.
# The job is that of annotation-based scraping, which other programs share.
rule_files: [../../deploy/prometheus/alerts.yml]
evaluation_interval: 1m

tests:
  - name: one replica fails, and later the other leaves discovery
    interval: 1m
    input_series:
      - {series: 'up{job="kubernetes-pods", instance="a"}', values: 1 0x20}
      - {series: 'up{job="kubernetes-pods", instance="b"}', values: 1x9 stale}
      - {series: 'precoder_build_info{job="kubernetes-pods", instance="a"}', values: 1 stale}
      - {series: 'precoder_build_info{job="kubernetes-pods", instance="b"}', values: 1x9 stale}
      - {series: 'up{job="kubernetes-pods", instance="other-up"}', values: 1x20}
      - {series: 'up{job="kubernetes-pods", instance="other-down"}', values: 0x20}
    alert_rule_test:
      - {alertname: PrecoderReplicaDown, eval_time: 2m}
      - alertname: PrecoderReplicaDown
        eval_time: 3m
        exp_alerts:
          - exp_labels: {severity: warning, job: kubernetes-pods, instance: a}
            exp_annotations: {summary: a does not answer.}
      - {alertname: PrecoderDown, eval_time: 10m}
      - alertname: PrecoderDown
        eval_time: 11m
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations: {summary: No replica answers.}

  - name: one restart is an upgrade, and three are a loop
    interval: 1m
    input_series:
      - {series: 'process_cpu_seconds_total{job="kubernetes-pods", instance="a"}', values: 9 1 5 1 5 1 5}
      - {series: 'process_cpu_seconds_total{job="kubernetes-pods", instance="b"}', values: 9 1+1x5}
      - {series: 'process_cpu_seconds_total{job="kubernetes-pods", instance="other"}', values: 9 1 5 1 5 1 5}
      - {series: 'precoder_build_info{job="kubernetes-pods", instance="a"}', values: 1x5 stale}
      - {series: 'precoder_build_info{job="kubernetes-pods", instance="b"}', values: 1x6}
    alert_rule_test:
      - alertname: PrecoderRestarting
        eval_time: 6m
        exp_alerts:
          - exp_labels: {severity: warning, job: kubernetes-pods, instance: a}
            exp_annotations: {summary: a restarted 3 times in 15 minutes. Check its memory limit.}

  - name: the first internal error counts, and so does a later one, but a caller's mistake never
    interval: 1m
    input_series:
      - series: 'precoder_requests_total{job="kubernetes-pods", instance="a", rpc="DesignPrecoder", status="INTERNAL"}'
        values: _x5 1x24 2x5
      - series: 'precoder_requests_total{job="kubernetes-pods", instance="a", rpc="DesignPrecoder", status="INVALID_ARGUMENT"}'
        values: 0+50x35
    alert_rule_test:
      - {alertname: PrecoderInternalErrors, eval_time: 4m}
      - alertname: PrecoderInternalErrors
        eval_time: 6m
        exp_alerts: &internal
          - exp_labels: {severity: warning, instance: a, rpc: DesignPrecoder}
            exp_annotations: {summary: DesignPrecoder failed inside a. Its log has the error.}
      - {alertname: PrecoderInternalErrors, eval_time: 25m}
      - {alertname: PrecoderInternalErrors, eval_time: 32m, exp_alerts: *internal}

  - name: refusals rise from 4% to 20%, and missed deadlines from 0.5% to 2%
    interval: 1m
    input_series:
      - {series: 'precoder_requests_total{job="kubernetes-pods", status="OK"}', values: 0+955x20 19880+780x20}
      - {series: 'precoder_requests_total{job="kubernetes-pods", status="UNAVAILABLE"}', values: 0+40x20 1000+200x20}
      - {series: 'precoder_requests_total{job="kubernetes-pods", status="DEADLINE_EXCEEDED"}', values: 0+5x20 120+20x20}
    alert_rule_test:
      - {alertname: PrecoderOverloaded, eval_time: 20m}
      - {alertname: PrecoderMissingDeadlines, eval_time: 20m}
      - alertname: PrecoderOverloaded
        eval_time: 30m
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations: {summary: 20% of calls are refused. Add replicas.}
      - alertname: PrecoderMissingDeadlines
        eval_time: 30m
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations: {summary: 2% of calls miss their deadline.}

  - name: batches may queue, and single designs only in a burst
    interval: 1m
    input_series:
      - {series: 'precoder_queued_requests{job="kubernetes-pods", instance="a", lane="single"}', values: 8x10}
      - {series: 'precoder_queued_requests{job="kubernetes-pods", instance="b", lane="single"}', values: 0x7 60 0 0}
      - {series: 'precoder_queued_requests{job="kubernetes-pods", instance="b", lane="batch"}', values: 200x10}
    alert_rule_test:
      - alertname: PrecoderSingleDesignsWaiting
        eval_time: 10m
        exp_alerts:
          - exp_labels: {severity: warning, job: kubernetes-pods, instance: a, lane: single}
            exp_annotations: {summary: Single designs are queueing on a. Add replicas.}

  - name: each replica is held to its own budget
    interval: 1m
    input_series:
      - {series: 'precoder_reserved_bytes{job="kubernetes-pods", instance="a"}', values: 95x10}
      - {series: 'precoder_memory_budget_bytes{job="kubernetes-pods", instance="a"}', values: 100x10}
      - {series: 'precoder_reserved_bytes{job="kubernetes-pods", instance="b"}', values: 170x10}
      - {series: 'precoder_memory_budget_bytes{job="kubernetes-pods", instance="b"}', values: 200x10}
    alert_rule_test:
      - alertname: PrecoderMemoryBudgetFull
        eval_time: 10m
        exp_alerts:
          - exp_labels: {severity: warning, job: kubernetes-pods, instance: a}
            exp_annotations: {summary: Requests hold 95% of --memory-mib on a.}

  - name: a rollout may take half an hour
    interval: 1m
    input_series:
      - {series: 'precoder_build_info{job="kubernetes-pods", instance="a", version="1"}', values: 1x40}
      - {series: 'precoder_build_info{job="kubernetes-pods", instance="b", version="1"}', values: 1x40}
      - {series: 'precoder_build_info{job="kubernetes-pods", instance="c", version="2"}', values: _x5 1x35}
    alert_rule_test:
      - {alertname: PrecoderMixedVersions, eval_time: 34m}
      - alertname: PrecoderMixedVersions
        eval_time: 35m
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations: {summary: "2 versions are serving, and their precoders may differ. Finish the rollout."}
