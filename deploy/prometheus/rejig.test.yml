# promtool test rules deploy/prometheus/rejig.test.yml
rule_files: [rejig.rules.yml]
tests:
  - name: a calm hour raises nothing, and then each fault raises its alert
    interval: 1m
    input_series:
      - { series: 'up{job="rejig"}', values: "1x60 0x30" }
      - { series: rejig_store_writable, values: "1x60 0x30" }
      - { series: rejig_mqtt_connected, values: "1x30 0 1x28 0x30" }
      - { series: rejig_mqtt_connections_total, values: "1x30 2x29 3+1x30" }
      - { series: 'rejig_reaction_seconds_bucket{le="0.064"}', values: "0+100x60 6000x30" }
      - { series: 'rejig_reaction_seconds_bucket{le="4.096"}', values: "0+100x91" }
      - { series: 'rejig_reaction_seconds_bucket{le="+Inf"}', values: "0+100x91" }
      - { series: 'rejig_events_total{status="rejected"}', values: "0+1x60 70+10x30" }
      - { series: rejig_dropped_messages_total, values: "0x60 1+1x30" }
      - { series: rejig_failed_searches_total, values: "0x60 1x30" }
      - { series: rejig_broken_plans_total, values: "0x60 1x30" }
      - { series: 'rejig_refusals_total{door="http"}', values: "0+1x60 70+50x30" }
      - { series: rejig_certificate_expiry_seconds, values: "2596200x90" }
      - { series: rejig_connection_failing, values: "0x50 1x40" }
      - { series: rejig_signal_links_lost, values: "0x50 2x40" }
      - { series: rejig_plan_blocked_orders, values: "1x90" }
    promql_expr_test:
      - expr: count(ALERTS{alertstate="firing"})
        eval_time: 59m
        exp_samples: []
      - expr: count(ALERTS{alertstate="firing"})
        eval_time: 90m
        exp_samples: [{ labels: "{}", value: 13 }]
