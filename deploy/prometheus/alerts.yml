# A replica is a target that has exported precoder_build_info, whatever its job is called.
groups:
  - name: precoder
    rules:
      # A series goes stale as soon as its scrape fails, or discovery forgets its target.
      - alert: PrecoderDown
        expr: absent(precoder_build_info)
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: No replica answers.

      - alert: PrecoderReplicaDown
        expr: up == 0 and on (job, instance) last_over_time(precoder_build_info[1d])
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} does not answer."

      - alert: PrecoderRestarting
        expr: |
          resets(process_cpu_seconds_total[15m]) >= 3
            and on (job, instance) last_over_time(precoder_build_info[15m])
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} restarted {{ $value }} times in 15 minutes. Check its memory limit."

      # A status's series is born at its first call, which increase() alone would miss.
      - alert: PrecoderInternalErrors
        expr: |
          sum by (instance, rpc) (
            increase(precoder_requests_total{status=~"INTERNAL|UNKNOWN"}[10m]) > 0
            or (
              precoder_requests_total{status=~"INTERNAL|UNKNOWN"}
              unless precoder_requests_total offset 10m
            )
          )
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.rpc }} failed inside {{ $labels.instance }}. Its log has the error."

      - alert: PrecoderOverloaded
        expr: |
          sum(rate(precoder_requests_total{status="UNAVAILABLE"}[5m]))
            / sum(rate(precoder_requests_total[5m])) > 0.05
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $value | humanizePercentage }} of calls are refused. Add replicas."

      - alert: PrecoderMissingDeadlines
        expr: |
          sum(rate(precoder_requests_total{status="DEADLINE_EXCEEDED"}[5m]))
            / sum(rate(precoder_requests_total[5m])) > 0.01
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $value | humanizePercentage }} of calls miss their deadline."

      # Batches are meant to wait; single designs are not.
      - alert: PrecoderSingleDesignsWaiting
        expr: avg_over_time(precoder_queued_requests{lane="single"}[5m]) > 4
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "Single designs are queueing on {{ $labels.instance }}. Add replicas."

      - alert: PrecoderMemoryBudgetFull
        expr: |
          avg_over_time(precoder_reserved_bytes[5m])
            / precoder_memory_budget_bytes > 0.9
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "Requests hold {{ $value | humanizePercentage }} of --memory-mib on {{ $labels.instance }}."

      - alert: PrecoderMixedVersions
        expr: count(count by (version) (precoder_build_info)) > 1
        for: 30m
        labels: {severity: warning}
        annotations:
          summary: "{{ $value }} versions are serving, and their precoders may differ. Finish the rollout."
