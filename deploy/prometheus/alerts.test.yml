# promtool test rules alerts.test.yml
rule_files: [alerts.yml]
evaluation_interval: 1m

tests:
  - name: every daemon gone, or none ready; a standby is no fault
    interval: 1m
    input_series:
      - {series: 'dockd_ready{terminal="yul",instance="a"}', values: 1x5 stale}
      - {series: 'dockd_ready{terminal="yyz",instance="b"}', values: 1x60}
      - {series: 'dockd_ready{terminal="yyz",instance="c"}', values: 0x60}
      - {series: 'dockd_ready{terminal="yow",instance="d"}', values: 1x5 0x55}
    alert_rule_test:
      - {alertname: DockdNotReady, eval_time: 6m}
      - alertname: DockdNotReady
        eval_time: 30m
        exp_alerts:
          - exp_labels: {terminal: yul, severity: critical}
            exp_annotations: {summary: No daemon is taking events for yul.}
          - exp_labels: {terminal: yow, severity: critical}
            exp_annotations: {summary: No daemon is taking events for yow.}

  - name: a daemon that does not answer
    interval: 1m
    input_series:
      - {series: 'up{job="dockd",instance="a"}', values: 1x5 0x10}
      - {series: 'up{job="other",instance="b"}', values: 0x15}
    alert_rule_test:
      - {alertname: DockdDown, eval_time: 7m}
      - alertname: DockdDown
        eval_time: 9m
        exp_alerts:
          - exp_labels: {job: dockd, instance: a, severity: warning}
            exp_annotations: {summary: The daemon at a does not answer.}

  - name: two leaders for longer than a handover
    interval: 1m
    input_series:
      - {series: 'dockd_leader{terminal="yul",instance="a"}', values: 1x15}
      - {series: 'dockd_leader{terminal="yul",instance="b"}', values: 0 1 0 0 1x10}
    alert_rule_test:
      - {alertname: DockdTwoLeaders, eval_time: 1m}
      - alertname: DockdTwoLeaders
        eval_time: 6m
        exp_alerts:
          - exp_labels: {terminal: yul, severity: critical}
            exp_annotations: {summary: More than one daemon leads yul.}

  - name: lost writes
    interval: 1m
    input_series:
      - {series: 'dockd_failures_total{terminal="yul",part="lost_writes"}', values: 0x5 1x10}
      - {series: 'dockd_failures_total{terminal="yyz",part="search"}', values: 0+1x15}
    alert_rule_test:
      - {alertname: DockdLostWrites, eval_time: 5m}
      - alertname: DockdLostWrites
        eval_time: 7m
        exp_alerts:
          - exp_labels: {terminal: yul, severity: critical}
            exp_annotations: {summary: The store has lost accepted events of yul.}

  - name: a fault, until it is a quarter of an hour old
    interval: 1m
    input_series:
      - {series: 'dockd_failures_total{terminal="yul",part="search"}', values: 0x5 1x30}
    alert_rule_test:
      - {alertname: DockdFailures, eval_time: 30m}
      - alertname: DockdFailures
        eval_time: 7m
        exp_alerts:
          - exp_labels: {terminal: yul, part: search, severity: warning}
            exp_annotations: {summary: yul survived a fault in its search.}

  - name: slow receipts
    interval: 1m
    input_series:
      - {series: 'dockd_event_latency_seconds_bucket{terminal="yul",le="0.1"}', values: 0+90x20}
      - {series: 'dockd_event_latency_seconds_bucket{terminal="yul",le="1.0"}', values: 0+100x20}
      - {series: 'dockd_event_latency_seconds_bucket{terminal="yul",le="+Inf"}', values: 0+100x20}
      - {series: 'dockd_event_latency_seconds_bucket{terminal="yyz",le="0.1"}', values: 0+100x20}
      - {series: 'dockd_event_latency_seconds_bucket{terminal="yyz",le="1.0"}', values: 0+100x20}
      - {series: 'dockd_event_latency_seconds_bucket{terminal="yyz",le="+Inf"}', values: 0+100x20}
    alert_rule_test:
      - {alertname: DockdSlowReceipts, eval_time: 8m}
      - alertname: DockdSlowReceipts
        eval_time: 15m
        exp_alerts:
          - exp_labels: {terminal: yul, severity: warning}
            exp_annotations: {summary: Receipts at yul take more than 250 ms.}

  - name: busy for minutes, not for one burst
    interval: 1m
    input_series:
      - {series: 'dockd_events_total{terminal="yul",outcome="busy"}', values: 0+9x15}
      - {series: 'dockd_events_total{terminal="yyz",outcome="busy"}', values: 0 0 900x13}
    alert_rule_test:
      - {alertname: DockdBusy, eval_time: 4m}
      - alertname: DockdBusy
        eval_time: 10m
        exp_alerts:
          - exp_labels: {terminal: yul, severity: warning}
            exp_annotations: {summary: yul keeps telling devices to try later.}

  - name: many rejections, not a slip on a quiet night or one import
    interval: 1m
    input_series:
      - {series: 'dockd_events_total{terminal="yul",outcome="rejected"}', values: 0+5x20}
      - {series: 'dockd_events_total{terminal="yul",outcome="accepted"}', values: 0+10x20}
      - {series: 'dockd_events_total{terminal="yyz",outcome="rejected"}', values: 0x5 2x15}
      - {series: 'dockd_events_total{terminal="yow",outcome="rejected"}', values: 0x5 40 80x14}
      - {series: 'dockd_events_total{terminal="yow",outcome="accepted"}', values: 0x5 40 80x14}
    alert_rule_test:
      - {alertname: DockdRejections, eval_time: 4m}
      - alertname: DockdRejections
        eval_time: 15m
        exp_alerts:
          - exp_labels: {terminal: yul, severity: warning}
            exp_annotations: {summary: yul rejects more than a tenth of its events.}

  - name: a risk that lasts
    interval: 1m
    input_series:
      - {series: 'dockd_alerts{terminal="yul",kind="cut_off_at_risk"}', values: 1 1 0 1x10}
    alert_rule_test:
      - {alertname: DockCutOffAtRisk, eval_time: 6m}
      - alertname: DockCutOffAtRisk
        eval_time: 10m
        exp_alerts:
          - exp_labels: {terminal: yul, severity: warning}
            exp_annotations: {summary: A truck at yul is expected to leave short.}

  - name: a miss counted by a new leader, but not the handover alone
    interval: 1m
    input_series:
      - {series: 'dockd_cut_offs_missed_total{terminal="yul",instance="a"}', values: 3x5 stale}
      - {series: 'dockd_cut_offs_missed_total{terminal="yul",instance="b"}', values: _x6 4x10}
      - {series: 'dockd_cut_offs_missed_total{terminal="yyz",instance="c"}', values: 3x5 stale}
      - {series: 'dockd_cut_offs_missed_total{terminal="yyz",instance="d"}', values: _x6 3x10}
    alert_rule_test:
      - {alertname: DockCutOffMissed, eval_time: 5m}
      - alertname: DockCutOffMissed
        eval_time: 10m
        exp_alerts:
          - exp_labels: {terminal: yul, severity: warning}
            exp_annotations: {summary: A truck at yul has missed its cut-off.}

  - name: a full floor
    interval: 1m
    input_series:
      - {series: 'dockd_alerts{terminal="yul",kind="floor_full"}', values: 0 1x10}
    alert_rule_test:
      - {alertname: DockFloorFull, eval_time: 4m}
      - alertname: DockFloorFull
        eval_time: 8m
        exp_alerts:
          - exp_labels: {terminal: yul, severity: critical}
            exp_annotations: {summary: No plan fits the floor at yul.}

  - name: no crew for docked trucks, but not for tomorrow's
    interval: 1m
    input_series:
      - {series: 'dockd_alerts{terminal="yul",kind="no_forklifts"}', values: 1x40}
      - {series: 'dockd_trucks{terminal="yul",status="docked"}', values: 2x40}
      - {series: 'dockd_alerts{terminal="yyz",kind="no_forklifts"}', values: 1x40}
      - {series: 'dockd_trucks{terminal="yyz",status="docked"}', values: 0x40}
    alert_rule_test:
      - {alertname: DockNoForklifts, eval_time: 20m}
      - alertname: DockNoForklifts
        eval_time: 35m
        exp_alerts:
          - exp_labels: {terminal: yul, severity: warning}
            exp_annotations: {summary: Trucks are docked at yul and no forklift is at work.}

  - name: a pause longer than a meal, while trucks wait
    interval: 1m
    input_series:
      - {series: 'dockd_paused{terminal="yul"}', values: 1x60}
      - {series: 'dockd_trucks{terminal="yul",status="yard"}', values: 2x60}
      - {series: 'dockd_paused{terminal="yyz"}', values: 1x60}
      - {series: 'dockd_trucks{terminal="yyz",status="yard"}', values: 0x60}
    alert_rule_test:
      - {alertname: DockPaused, eval_time: 30m}
      - alertname: DockPaused
        eval_time: 50m
        exp_alerts:
          - exp_labels: {terminal: yul, severity: warning}
            exp_annotations: {summary: Trucks are waiting at yul and dispatch is still paused.}
