# Each alert stays silent while all is well, and fires when it is not: promtool test rules alerts.test.yaml

rule_files: [alerts.yaml]
evaluation_interval: 30s

tests:
  - interval: 30s
    # All is well for 20 minutes, and then nothing is.
    input_series:
      - series: 'up{job="apnk",instance="a"}'
        values: 1x40 0x20
      - series: 'apnk_unanswered_bytes{job="apnk",instance="a"}'
        values: 900x60
      - series: 'apnk_teledata_records_total{job="apnk",instance="a",outcome="stored"}'
        values: 0+100x40 4000x20
      - series: 'apnk_teledata_commit_seconds_bucket{job="apnk",instance="a",le="1"}'
        values: 0+100x40 4000x20
      - series: 'apnk_teledata_commit_seconds_bucket{job="apnk",instance="a",le="5"}'
        values: 0+100x60
      - series: 'apnk_teledata_commit_seconds_bucket{job="apnk",instance="a",le="+Inf"}'
        values: 0+100x60
      - series: 'apnk_connections_closed_total{job="apnk",instance="a",reason="tooMany"}'
        values: 0x40 1+1x20
      - series: 'apnk_terminals_online{job="apnk",instance="a"}'
        values: 1000x40 300x20
      - series: 'apnk_peer_up{job="apnk",instance="a",peer="2"}'
        values: 1x40 0x20
      - series: 'apnk_feed_lag_seconds{job="apnk",instance="a",feed="ackn"}'
        values: 59x40 61x20
      - series: 'apnk_feed_set_aside_records{job="apnk",instance="a",feed="ackn"}'
        values: 0x40 1x20
      - series: 'apnk_teledata_retention_held{job="apnk",instance="a",feed="ackn"}'
        values: 0x40 1x20
      - series: 'apnk_ecall_undelivered{job="apnk",instance="a",alarm="true"}'
        values: 0x40 1x20
      - series: 'apnk_ecall_undelivered{job="apnk",instance="a",alarm="false"}'
        values: 3x60
      - series: 'apnk_ecall_limited_records_total{job="apnk",instance="a"}'
        values: 0x40 1+1x20
      - series: 'apnk_sms_bound{job="apnk",instance="a"}'
        values: 1x40 0x20
    promql_expr_test:
      - expr: max_over_time(ALERTS{alertstate="firing"}[20m])
        eval_time: 20m
        exp_samples: []
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 29m
        exp_samples:
          - { labels: '{alertname="ApnkProcessDown"}', value: 1 }
          - { labels: '{alertname="ApnkNotConfirming"}', value: 1 }
          - { labels: '{alertname="ApnkSlowCommits"}', value: 1 }
          - { labels: '{alertname="ApnkConnectionsRefused"}', value: 1 }
          - { labels: '{alertname="ApnkTerminalsGone"}', value: 1 }
          - { labels: '{alertname="ApnkPeerDown"}', value: 1 }
          - { labels: '{alertname="ApnkFeedLate"}', value: 1 }
          - { labels: '{alertname="ApnkFeedRefused"}', value: 1 }
          - { labels: '{alertname="ApnkRetentionHeld"}', value: 1 }
          - { labels: '{alertname="ApnkCallUndelivered"}', value: 1 }
          - { labels: '{alertname="ApnkCallsLimited"}', value: 1 }
          - { labels: '{alertname="ApnkSmsDown"}', value: 1 }
