# Prometheus alert rules for Sluice. Scrape each deployment as one job whose name starts with "sluice".
#
# Every gateway reports the same sluice_queue_* depths and totals, so these rules take
# the max over gateways. The other metrics are each gateway's own, and are summed.
groups:
  - name: sluice-gateways
    rules:
      - alert: SluiceGatewayDown
        expr: up{job=~"sluice.*"} == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "Gateway {{ $labels.instance }} does not answer scrapes. Check that it runs, and that Prometheus has its key."

      - alert: SluiceRedisUnreachable
        expr: sluice_redis_up == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "Gateway {{ $labels.instance }} cannot read the queues from Redis. Its log has the cause."

      - alert: SluiceServerErrors
        expr: |
          sum by (job) (rate(sluice_request_duration_seconds_count{outcome="server_error"}[5m]))
            / sum by (job) (rate(sluice_request_duration_seconds_count[5m])) > 0.01
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "Over 1% of requests fail. Look for a full Redis, a failing hook or an overloaded gateway."

      - alert: SluiceRedisSlow
        expr: histogram_quantile(0.99, sum by (job, le) (rate(sluice_redis_duration_seconds_bucket[5m]))) > 0.1
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "Over 1% of round trips to Redis take more than 100 ms. Check its CPU, disk and SLOWLOG."

      - alert: SluicePluginFailing
        expr: |
          sum by (job, plugin) (rate(sluice_plugin_errors_total[5m]))
            / sum by (job, plugin) (rate(sluice_plugin_calls_total[5m])) > 0.05
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "Over 5% of calls to {{ $labels.plugin }} fail. See: sluice plugin logs {{ $labels.plugin }}"

  - name: sluice-queues
    rules:
      - alert: SluiceQueueUnreadable
        expr: max by (job, queue) (sluice_queue_unreadable) > 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.queue }} is damaged, or in a newer format than a gateway knows. The gateway's log has the cause."

      - alert: SluiceQueueInconsistent
        expr: max by (job, queue) (sluice_queue_inconsistent) > 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.queue }} has lost a key in Redis, or its counts are wrong. Run sluice queue check on it, and see that Redis evicts nothing."

      - alert: SluiceQueuesPastMetricLimit
        expr: max by (job) (sluice_queues_past_limit) > 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $value }} queues have no series of their own, so no alert can name them. Raise max_metric_queues, or choose queues with metric_queues."

      # The next two leave out dead-letter queues by name, since nothing consumes those. Put your own naming here.
      # They also leave out a paused queue, unless it is one of the many that share the label "(other)".
      - alert: SluiceQueueNotConsumed
        expr: |
          max by (job, queue) (sluice_queue_messages{state="ready", queue!~"(?i).*(dlq|dead).*"}) > 0
            and max by (job, queue) (increase(sluice_queue_received_total[5m])) == 0
            unless max by (job, queue) (sluice_queue_paused{queue!="(other)"}) > 0
            unless max by (job, queue) (sluice_queue_held{queue!="(other)", reason=~"rate|group_limits"}) > 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "Messages wait in {{ $labels.queue }} and nothing receives them. Check its consumers, and see whether sluice queue show gives a reason."

      - alert: SluiceQueueBehind
        expr: |
          max by (job, queue) (sluice_queue_oldest_ready_age_seconds{queue!~"(?i).*(dlq|dead).*"}) > 3600
            unless max by (job, queue) (sluice_queue_paused{queue!="(other)"}) > 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "A message in {{ $labels.queue }} has been due for over an hour. If sluice queue show names a limit, raise that. Otherwise add consumers, or look for one that keeps failing."

      - alert: SluiceQueueLeftPaused
        expr: |
          max by (job, queue) (sluice_queue_paused) > 0
            and max by (job, queue) (sluice_queue_messages{state="ready"}) > 0
        for: 1h
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.queue }} has been paused for an hour with messages waiting, and those still expire. Run sluice queue resume on it when you can."

      - alert: SluiceDeadLettering
        expr: max by (job, queue) (increase(sluice_queue_dead_lettered_total[10m])) > 0
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.queue }} is dead-lettering messages. Peek at its dead-letter queue, fix the cause and redrive."

      - alert: SluiceMessagesDiscarded
        expr: |
          max by (job, queue) (increase(sluice_queue_dropped_total[10m]) + increase(sluice_queue_expired_total[10m])) > 0
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.queue }} dropped or expired messages that nobody consumed. Check its length limit and retention."

      - alert: SluiceSendsRejected
        expr: max by (job, queue) (increase(sluice_queue_rejected_total[5m])) > 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.queue }} is at a limit and refuses sends. Add consumers, or raise the limit."
