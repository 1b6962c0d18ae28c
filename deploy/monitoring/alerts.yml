# Prometheus rules. They tell services apart by the label `namespace`, and take a missing one for one service.
groups:
  - name: gmfa
    rules:
      # The workers' autoscaler reads this. It is 0, and not absent, while no job runs.
      - record: namespace:gmfa_queue_wait_seconds:p95
        expr: |
          histogram_quantile(0.95, sum by (namespace, le) (rate(gmfa_queue_wait_seconds_bucket[2m]))) >= 0
          or 0 * max by (namespace) (gmfa_queue_depth)

      - alert: GmfaNoServers
        expr: absent(gmfa_live_workers)
        for: 3m
        labels: {severity: critical}
        annotations:
          summary: No gmfa server is being scraped.
          description: Look at the servers' pods, and at --metrics-port.

      - alert: GmfaCannotServe
        expr: max by (namespace, cause) (gmfa_trouble) == 1
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "A gmfa server cannot have jobs done: {{ $labels.cause }}."
          description: The server's log has the detail. Run `gmfa check` with its settings.

      - alert: GmfaCallsFail
        expr: |
          sum by (namespace) (rate(gmfa_calls_total{code=~"UNAVAILABLE|INTERNAL|DATA_LOSS"}[5m]))
          / sum by (namespace) (rate(gmfa_calls_total[5m])) > 0.01
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: Over 1% of gmfa's calls fail through no fault of their callers.
          description: The dashboard shows which status, and the servers' logs which calls.

      - alert: GmfaOverloaded
        expr: |
          sum by (namespace) (rate(gmfa_calls_total{code=~"RESOURCE_EXHAUSTED|DEADLINE_EXCEEDED"}[5m]))
          / sum by (namespace) (rate(gmfa_calls_total[5m])) > 0.05
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: Over 5% of gmfa's calls are refused or miss their deadline.
          description: Add workers, or limit the callers' rate.

      - alert: GmfaQueueIsSlow
        expr: namespace:gmfa_queue_wait_seconds:p95 > 1
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: One in twenty of gmfa's jobs waits over a second for a worker.
          description: Add workers. If they scale by themselves, raise maxReplicas.

      - alert: GmfaWorkersDie
        expr: sum by (namespace) (increase(gmfa_job_retries_total[15m])) > 10
        labels: {severity: warning}
        annotations:
          summary: gmfa keeps taking jobs back from silent workers.
          description: Look for workers that are killed for want of memory, or are frozen.

      - alert: GmfaWorkerLacksMarkets
        expr: max by (namespace) (gmfa_troubled_workers) > 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: A gmfa worker cannot open its markets, and leaves their jobs to others.
          description: "`gmfa status` names the worker and the cause."

      - alert: GmfaMarketsAreStale
        expr: max by (namespace) (gmfa_markets_age_seconds) > 120
        labels: {severity: warning}
        annotations:
          summary: A gmfa server has not read its bucket for two minutes.
          description: Known markets still serve, but changes go unseen. The server's log names the cause.
