groups:
  - name: precoder
    rules:
      # Discovery forgets a dead replica, so its `up` may vanish rather than turn to 0.
      - alert: PrecoderDown
        expr: absent(up{job="precoder"} == 1)
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: No replica answers.

      - alert: PrecoderReplicaDown
        expr: up{job="precoder"} == 0
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} does not answer."

      - alert: PrecoderRestarting
        expr: resets(process_cpu_seconds_total{job="precoder"}[15m]) >= 3
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} restarted {{ $value }} times in 15 minutes. Check its memory limit."

      # A status's series is born at its first call, which increase() alone would miss.
      - alert: PrecoderInternalErrors
        expr: |
          sum by (instance, rpc) (
            increase(precoder_requests_total{job="precoder", status=~"INTERNAL|UNKNOWN"}[10m]) > 0
            or (
              precoder_requests_total{job="precoder", status=~"INTERNAL|UNKNOWN"}
              unless precoder_requests_total{job="precoder"} offset 10m
            )
          )
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.rpc }} failed inside {{ $labels.instance }}. Its log has the error."

      - alert: PrecoderOverloaded
        expr: |
          sum(rate(precoder_requests_total{job="precoder", status="UNAVAILABLE"}[5m]))
            / sum(rate(precoder_requests_total{job="precoder"}[5m])) > 0.05
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $value | humanizePercentage }} of calls are refused. Add replicas."

      - alert: PrecoderMissingDeadlines
        expr: |
          sum(rate(precoder_requests_total{job="precoder", status="DEADLINE_EXCEEDED"}[5m]))
            / sum(rate(precoder_requests_total{job="precoder"}[5m])) > 0.01
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $value | humanizePercentage }} of calls miss their deadline."

      # Batches are meant to wait; single designs are not.
      - alert: PrecoderSingleDesignsWaiting
        expr: avg_over_time(precoder_queued_requests{job="precoder", lane="single"}[5m]) > 4
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "Single designs are queueing on {{ $labels.instance }}. Add replicas."

      - alert: PrecoderMemoryBudgetFull
        expr: |
          avg_over_time(precoder_reserved_bytes{job="precoder"}[5m])
            / precoder_memory_budget_bytes{job="precoder"} > 0.9
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "Requests hold {{ $value | humanizePercentage }} of --memory-mib on {{ $labels.instance }}."

      - alert: PrecoderMixedVersions
        expr: count(count by (version) (precoder_build_info{job="precoder"})) > 1
        for: 30m
        labels: {severity: warning}
        annotations:
          summary: "{{ $value }} versions are serving, and their precoders may differ. Finish the rollout."
