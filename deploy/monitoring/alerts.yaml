# Prometheus rules for a node that is scraped as job "apnk". docs/operations.md says what to do about each.

groups:
  - name: apnk
    rules:
      - alert: ApnkProcessDown
        expr: up{job="apnk"} == 0
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.instance }} does not answer."

      - alert: ApnkNotConfirming
        expr: >-
          sum by (job) (apnk_unanswered_bytes) > 0
          unless sum by (job) (rate(apnk_teledata_records_total[1m])) > 0
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: "Packets are waiting, and nothing is being stored."

      - alert: ApnkSlowCommits
        expr: histogram_quantile(0.99, sum by (job, le) (rate(apnk_teledata_commit_seconds_bucket[5m]))) > 2
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: "Commits take over 2 s."

      - alert: ApnkConnectionsRefused
        expr: increase(apnk_connections_closed_total{reason=~"tooMany|displaced"}[5m]) > 0
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.instance }} is at its limit of connections."

      - alert: ApnkTerminalsGone
        expr: >-
          sum by (job) (apnk_terminals_online) < 0.5 * sum by (job) (apnk_terminals_online offset 15m)
          and sum by (job) (apnk_terminals_online offset 15m) >= 100
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: "Half of the terminals have gone within 15 minutes."

      - alert: ApnkPeerDown
        expr: max by (job, peer) (apnk_peer_up) == 0
        for: 1m
        labels: { severity: warning }
        annotations:
          summary: "There is no link to peer {{ $labels.peer }}."

      - alert: ApnkFeedLate
        expr: max by (job, feed) (apnk_feed_lag_seconds) > 60
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: "Feed {{ $labels.feed }} is past the 60 s of Order 285."

      - alert: ApnkFeedRefused
        expr: max by (job, feed) (apnk_feed_set_aside_records) > 0
        labels: { severity: warning }
        annotations:
          summary: "Feed {{ $labels.feed }} has records that its destination refused."

      - alert: ApnkRetentionHeld
        expr: max by (job, feed) (apnk_teledata_retention_held) > 0
        labels: { severity: warning }
        annotations:
          summary: "Feed {{ $labels.feed }} still owes data that is past its retention."

      - alert: ApnkCallUndelivered
        expr: max by (job) (apnk_ecall_undelivered{alarm="true"}) > 0
        labels: { severity: critical }
        annotations:
          summary: "An emergency call has not reached System-112. Pass it on by voice."

      - alert: ApnkCallsLimited
        expr: increase(apnk_ecall_limited_records_total[5m]) > 0
        labels: { severity: critical }
        annotations:
          summary: "A rate limit has left emergency calls unconfirmed."

      - alert: ApnkSmsDown
        expr: max by (job) (apnk_sms_bound) == 0
        for: 2m
        labels: { severity: warning }
        annotations:
          summary: "The node is not bound to its SMSC."
