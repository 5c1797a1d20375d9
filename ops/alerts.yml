# Prometheus rules. Scrape the keeper and the watcher under the job name "trustroot".
groups:
  - name: trustroot
    rules:
      - alert: TrustrootWrongRoot
        expr: trustroot_problem{kind="wrong_root"} == 1
        labels: { severity: critical }
        annotations:
          summary: A wrong root stands, or is final
          runbook: docs/monitoring.md#wrong-root
      - alert: TrustrootClockRunningDown
        expr: trustroot_problem{kind="clock_running_down"} == 1
        labels: { severity: critical }
        annotations:
          summary: The side that is right is about to lose a game on time
          runbook: docs/monitoring.md#clock-running-down
      - alert: TrustrootOverdueRoot
        expr: trustroot_problem{kind="overdue_root"} == 1
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: A root is overdue
          runbook: docs/monitoring.md#overdue-root
      - alert: TrustrootLowFunds
        expr: trustroot_problem{kind="low_funds"} == 1
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: The account cannot pay for a bond and its games
          runbook: docs/monitoring.md#low-funds
      - alert: TrustrootNodeLost
        expr: trustroot_problem{kind="node_lost"} == 1
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: A node is lost, behind or at odds with the others
          runbook: docs/monitoring.md#node-lost
      - alert: TrustrootBlockTime
        expr: trustroot_problem{kind="block_time"} == 1
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: The chain's block time is not the one that the deployment was made for
          runbook: docs/monitoring.md#block-time
      - alert: TrustrootUnsafeRules
        expr: trustroot_problem{kind="unsafe_rules"} == 1
        labels: { severity: critical }
        annotations:
          summary: Rules under which nothing stops a wrong root are scheduled, or apply
          runbook: docs/monitoring.md#unsafe-rules
      - alert: TrustrootDiskFull
        expr: trustroot_problem{kind="disk_full"} == 1
        labels: { severity: warning }
        annotations:
          summary: The index's disk is full, so the index is kept in memory
          runbook: docs/monitoring.md#disk-full
      - alert: TrustrootBridgeBehind
        expr: trustroot_problem{kind="bridge_behind"} == 1
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: Feedback in the bridged registry is not being relayed
          runbook: docs/monitoring.md#bridge-behind
      - alert: TrustrootServiceDown
        expr: up{job="trustroot"} == 0
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: A keeper or a watcher has stopped
          runbook: docs/monitoring.md#stopped
      - alert: TrustrootServiceStuck
        expr: time() - trustroot_last_look_timestamp_seconds > 900
        labels: { severity: critical }
        annotations:
          summary: A keeper or a watcher has not read the chain for 15 minutes
          runbook: docs/monitoring.md#stopped
