# For promtool test rules. Two gateways report each series, and each fault must raise exactly one alert.
rule_files: [../../../../../docs/monitoring/alerts.yml]
tests:
  - name: healthy
    interval: 1m
    input_series:
      - {series: 'up{job="sluice", instance="a"}', values: 1x20}
      - {series: 'up{job="sluice", instance="b"}', values: 1x20}
      - {series: 'sluice_redis_up{job="sluice", instance="a"}', values: 1x20}
      - {series: 'sluice_redis_up{job="sluice", instance="b"}', values: 1x20}
      - {series: 'sluice_queue_messages{job="sluice", instance="a", queue="q", state="ready"}', values: 5x20}
      - {series: 'sluice_queue_messages{job="sluice", instance="b", queue="q", state="ready"}', values: 5x20}
      - {series: 'sluice_queue_received_total{job="sluice", instance="a", queue="q"}', values: 0+60x20}
      - {series: 'sluice_queue_received_total{job="sluice", instance="b", queue="q"}', values: 0+60x20}
      - {series: 'sluice_queue_oldest_ready_age_seconds{job="sluice", instance="a", queue="q"}', values: 2000x20}
      - {series: 'sluice_queue_oldest_ready_age_seconds{job="sluice", instance="b", queue="q"}', values: 2000x20}
      - {series: 'sluice_queue_dead_lettered_total{job="sluice", instance="a", queue="q"}', values: 7x20}
      - {series: 'sluice_queue_dead_lettered_total{job="sluice", instance="b", queue="q"}', values: 7x20}
      - {series: 'sluice_queue_messages{job="sluice", instance="a", queue="q-dlq", state="ready"}', values: 7x20}
      - {series: 'sluice_queue_messages{job="sluice", instance="b", queue="q-dlq", state="ready"}', values: 7x20}
      - {series: 'sluice_queue_received_total{job="sluice", instance="a", queue="q-dlq"}', values: 0x20}
      - {series: 'sluice_queue_received_total{job="sluice", instance="b", queue="q-dlq"}', values: 0x20}
      - {series: 'sluice_queue_oldest_ready_age_seconds{job="sluice", instance="a", queue="q-dlq"}', values: 9000x20}
      - {series: 'sluice_queue_oldest_ready_age_seconds{job="sluice", instance="b", queue="q-dlq"}', values: 9000x20}
    promql_expr_test:
      - expr: count by (alertname, queue, plugin) (ALERTS{alertstate="firing"})
        eval_time: 20m
        exp_samples: []
  - name: a new gateway starts with the old totals
    interval: 1m
    input_series:
      - {series: 'sluice_queue_dead_lettered_total{job="sluice", instance="a", queue="q"}', values: 7x20}
      - {series: 'sluice_queue_dead_lettered_total{job="sluice", instance="b", queue="q"}', values: _x17 7x3}
    promql_expr_test:
      - expr: count by (alertname, queue, plugin) (ALERTS{alertstate="firing"})
        eval_time: 20m
        exp_samples: []
  - name: gateway faults
    interval: 1m
    input_series:
      - {series: 'up{job="sluice", instance="a"}', values: 1x20}
      - {series: 'up{job="sluice", instance="b"}', values: 0x20}
      - {series: 'sluice_redis_up{job="sluice", instance="a"}', values: 0x20}
      - {series: 'sluice_redis_up{job="sluice", instance="b"}', values: 1x20}
      - {series: 'sluice_request_duration_seconds_count{job="sluice", instance="a", outcome="ok"}', values: 0+600x20}
      - {series: 'sluice_request_duration_seconds_count{job="sluice", instance="b", outcome="ok"}', values: 0+600x20}
      - {series: 'sluice_request_duration_seconds_count{job="sluice", instance="a", outcome="server_error"}', values: 0+60x20}
      - {series: 'sluice_request_duration_seconds_count{job="sluice", instance="b", outcome="server_error"}', values: 0x20}
      - {series: 'sluice_redis_duration_seconds_bucket{job="sluice", instance="a", le="0.1"}', values: 0+90x20}
      - {series: 'sluice_redis_duration_seconds_bucket{job="sluice", instance="b", le="0.1"}', values: 0+90x20}
      - {series: 'sluice_redis_duration_seconds_bucket{job="sluice", instance="a", le="0.25"}', values: 0+100x20}
      - {series: 'sluice_redis_duration_seconds_bucket{job="sluice", instance="b", le="0.25"}', values: 0+100x20}
      - {series: 'sluice_redis_duration_seconds_bucket{job="sluice", instance="a", le="+Inf"}', values: 0+100x20}
      - {series: 'sluice_redis_duration_seconds_bucket{job="sluice", instance="b", le="+Inf"}', values: 0+100x20}
      - {series: 'sluice_plugin_calls_total{job="sluice", instance="a", plugin="p"}', values: 0+100x20}
      - {series: 'sluice_plugin_calls_total{job="sluice", instance="b", plugin="p"}', values: 0+100x20}
      - {series: 'sluice_plugin_errors_total{job="sluice", instance="a", plugin="p"}', values: 0+10x20}
      - {series: 'sluice_plugin_errors_total{job="sluice", instance="b", plugin="p"}', values: 0+10x20}
    promql_expr_test:
      - expr: count by (alertname, queue, plugin) (ALERTS{alertstate="firing"})
        eval_time: 20m
        exp_samples:
          - {labels: '{alertname="SluiceGatewayDown"}', value: 1}
          - {labels: '{alertname="SluiceRedisUnreachable"}', value: 1}
          - {labels: '{alertname="SluiceServerErrors"}', value: 1}
          - {labels: '{alertname="SluiceRedisSlow"}', value: 1}
          - {labels: '{alertname="SluicePluginFailing", plugin="p"}', value: 1}
  - name: queue faults
    interval: 1m
    input_series:
      - {series: 'sluice_queue_messages{job="sluice", instance="a", queue="q", state="ready"}', values: 5x20}
      - {series: 'sluice_queue_messages{job="sluice", instance="b", queue="q", state="ready"}', values: 5x20}
      - {series: 'sluice_queue_received_total{job="sluice", instance="a", queue="q"}', values: 9x20}
      - {series: 'sluice_queue_received_total{job="sluice", instance="b", queue="q"}', values: 9x20}
      - {series: 'sluice_queue_oldest_ready_age_seconds{job="sluice", instance="a", queue="q"}', values: 4000+60x20}
      - {series: 'sluice_queue_oldest_ready_age_seconds{job="sluice", instance="b", queue="q"}', values: 4000+60x20}
      - {series: 'sluice_queue_dead_lettered_total{job="sluice", instance="a", queue="q"}', values: 0+1x20}
      - {series: 'sluice_queue_dead_lettered_total{job="sluice", instance="b", queue="q"}', values: 0+1x20}
      - {series: 'sluice_queue_dropped_total{job="sluice", instance="a", queue="q"}', values: 0x20}
      - {series: 'sluice_queue_dropped_total{job="sluice", instance="b", queue="q"}', values: 0x20}
      - {series: 'sluice_queue_expired_total{job="sluice", instance="a", queue="q"}', values: 0+1x20}
      - {series: 'sluice_queue_expired_total{job="sluice", instance="b", queue="q"}', values: 0+1x20}
      - {series: 'sluice_queue_rejected_total{job="sluice", instance="a", queue="q"}', values: 0+1x20}
      - {series: 'sluice_queue_rejected_total{job="sluice", instance="b", queue="q"}', values: 0+1x20}
    promql_expr_test:
      - expr: count by (alertname, queue, plugin) (ALERTS{alertstate="firing"})
        eval_time: 20m
        exp_samples:
          - {labels: '{alertname="SluiceQueueNotConsumed", queue="q"}', value: 1}
          - {labels: '{alertname="SluiceQueueBehind", queue="q"}', value: 1}
          - {labels: '{alertname="SluiceDeadLettering", queue="q"}', value: 1}
          - {labels: '{alertname="SluiceMessagesDiscarded", queue="q"}', value: 1}
          - {labels: '{alertname="SluiceSendsRejected", queue="q"}', value: 1}
  - name: a delayed message neither raises the alert on age nor hides it
    interval: 1m
    input_series:
      - {series: 'sluice_queue_messages{job="sluice", instance="a", queue="late", state="delayed"}', values: 1x20}
      - {series: 'sluice_queue_messages{job="sluice", instance="b", queue="late", state="delayed"}', values: 1x20}
      - {series: 'sluice_queue_messages{job="sluice", instance="a", queue="late", state="ready"}', values: 1x20}
      - {series: 'sluice_queue_messages{job="sluice", instance="b", queue="late", state="ready"}', values: 1x20}
      - {series: 'sluice_queue_oldest_age_seconds{job="sluice", instance="a", queue="late"}', values: 4000x20}
      - {series: 'sluice_queue_oldest_age_seconds{job="sluice", instance="b", queue="late"}', values: 4000x20}
      - {series: 'sluice_queue_oldest_ready_age_seconds{job="sluice", instance="a", queue="late"}', values: 4000x20}
      - {series: 'sluice_queue_oldest_ready_age_seconds{job="sluice", instance="b", queue="late"}', values: 4000x20}
      - {series: 'sluice_queue_messages{job="sluice", instance="a", queue="just-due", state="ready"}', values: 1x20}
      - {series: 'sluice_queue_messages{job="sluice", instance="b", queue="just-due", state="ready"}', values: 1x20}
      - {series: 'sluice_queue_oldest_age_seconds{job="sluice", instance="a", queue="just-due"}', values: 9000x20}
      - {series: 'sluice_queue_oldest_age_seconds{job="sluice", instance="b", queue="just-due"}', values: 9000x20}
      - {series: 'sluice_queue_oldest_ready_age_seconds{job="sluice", instance="a", queue="just-due"}', values: 5x20}
      - {series: 'sluice_queue_oldest_ready_age_seconds{job="sluice", instance="b", queue="just-due"}', values: 5x20}
    promql_expr_test:
      - expr: count by (alertname, queue, plugin) (ALERTS{alertstate="firing"})
        eval_time: 20m
        exp_samples:
          - {labels: '{alertname="SluiceQueueBehind", queue="late"}', value: 1}
  - name: damaged queues
    interval: 1m
    input_series:
      - {series: 'sluice_queue_unreadable{job="sluice", instance="a", queue="q"}', values: 0x20}
      - {series: 'sluice_queue_unreadable{job="sluice", instance="b", queue="q"}', values: 0x20}
      - {series: 'sluice_queue_inconsistent{job="sluice", instance="a", queue="q"}', values: 0x20}
      - {series: 'sluice_queue_inconsistent{job="sluice", instance="b", queue="q"}', values: 0x20}
      - {series: 'sluice_queues_past_limit{job="sluice", instance="a"}', values: 0x20}
      - {series: 'sluice_queues_past_limit{job="sluice", instance="b"}', values: 0x20}
      - {series: 'sluice_queue_unreadable{job="sluice", instance="a", queue="broken"}', values: 1x20}
      - {series: 'sluice_queue_unreadable{job="sluice", instance="b", queue="broken"}', values: 1x20}
      - {series: 'sluice_queue_inconsistent{job="sluice", instance="a", queue="evicted"}', values: 1x20}
      - {series: 'sluice_queue_inconsistent{job="sluice", instance="b", queue="evicted"}', values: 1x20}
    promql_expr_test:
      - expr: count by (alertname, queue, plugin) (ALERTS{alertstate="firing"})
        eval_time: 20m
        exp_samples:
          - {labels: '{alertname="SluiceQueueUnreadable", queue="broken"}', value: 1}
          - {labels: '{alertname="SluiceQueueInconsistent", queue="evicted"}', value: 1}
  - name: queues past the limit
    interval: 1m
    input_series:
      - {series: 'sluice_queues_past_limit{job="sluice", instance="a"}', values: 101x20}
      - {series: 'sluice_queues_past_limit{job="sluice", instance="b"}', values: 101x20}
      - {series: 'sluice_queue_dead_lettered_total{job="sluice", instance="a", queue="(other)"}', values: 0+1x20}
      - {series: 'sluice_queue_dead_lettered_total{job="sluice", instance="b", queue="(other)"}', values: 0+1x20}
    promql_expr_test:
      - expr: count by (alertname, queue, plugin) (ALERTS{alertstate="firing"})
        eval_time: 20m
        exp_samples:
          - {labels: '{alertname="SluiceQueuesPastMetricLimit"}', value: 1}
          - {labels: '{alertname="SluiceDeadLettering", queue="(other)"}', value: 1}
  - name: a pause or a slow rate is not a missing consumer
    interval: 1m
    input_series:
      - {series: 'sluice_queue_messages{job="sluice", instance="a", queue="paused", state="ready"}', values: 5x70}
      - {series: 'sluice_queue_messages{job="sluice", instance="b", queue="paused", state="ready"}', values: 5x70}
      - {series: 'sluice_queue_received_total{job="sluice", instance="a", queue="paused"}', values: 0x70}
      - {series: 'sluice_queue_received_total{job="sluice", instance="b", queue="paused"}', values: 0x70}
      - {series: 'sluice_queue_paused{job="sluice", instance="a", queue="paused"}', values: 1x70}
      - {series: 'sluice_queue_paused{job="sluice", instance="b", queue="paused"}', values: 1x70}
      - {series: 'sluice_queue_messages{job="sluice", instance="a", queue="slow", state="ready"}', values: 5x70}
      - {series: 'sluice_queue_messages{job="sluice", instance="b", queue="slow", state="ready"}', values: 5x70}
      - {series: 'sluice_queue_received_total{job="sluice", instance="a", queue="slow"}', values: 0x70}
      - {series: 'sluice_queue_received_total{job="sluice", instance="b", queue="slow"}', values: 0x70}
      - {series: 'sluice_queue_paused{job="sluice", instance="a", queue="slow"}', values: 0x70}
      - {series: 'sluice_queue_paused{job="sluice", instance="b", queue="slow"}', values: 0x70}
      - {series: 'sluice_queue_messages{job="sluice", instance="a", queue="(other)", state="ready"}', values: 5x70}
      - {series: 'sluice_queue_messages{job="sluice", instance="b", queue="(other)", state="ready"}', values: 5x70}
      - {series: 'sluice_queue_received_total{job="sluice", instance="a", queue="(other)"}', values: 0x70}
      - {series: 'sluice_queue_received_total{job="sluice", instance="b", queue="(other)"}', values: 0x70}
      - {series: 'sluice_queue_paused{job="sluice", instance="a", queue="(other)"}', values: 1x70}
      - {series: 'sluice_queue_paused{job="sluice", instance="b", queue="(other)"}', values: 1x70}
      - {series: 'sluice_queue_oldest_ready_age_seconds{job="sluice", instance="a", queue="paused"}', values: 9000x70}
      - {series: 'sluice_queue_oldest_ready_age_seconds{job="sluice", instance="b", queue="paused"}', values: 9000x70}
      - {series: 'sluice_queue_held{job="sluice", instance="a", queue="slow", reason="rate"}', values: 1x70}
      - {series: 'sluice_queue_held{job="sluice", instance="b", queue="slow", reason="rate"}', values: 1x70}
    promql_expr_test:
      - expr: count by (alertname, queue) (ALERTS{alertstate="firing"})
        eval_time: 20m
        exp_samples:
          - {labels: '{alertname="SluiceQueueNotConsumed", queue="(other)"}', value: 1}
      - expr: count by (alertname, queue) (ALERTS{alertstate="firing", queue!="(other)"})
        eval_time: 65m
        exp_samples:
          - {labels: '{alertname="SluiceQueueLeftPaused", queue="paused"}', value: 1}
