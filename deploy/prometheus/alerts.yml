# docs/operations.md says what to do for each.
groups:
  - name: dockd-daemon
    rules:
      - alert: DockdNotReady
        # A terminal whose daemons have all stopped has no series left, so the last day's are the roll call.
        expr: group by (terminal) (last_over_time(dockd_ready[1d])) unless on (terminal) (dockd_ready == 1)
        for: 1m
        labels: {severity: critical}
        annotations: {summary: "No daemon is taking events for {{ $labels.terminal }}."}

      - alert: DockdDown
        expr: up{job="dockd"} == 0
        for: 2m
        labels: {severity: warning}
        annotations: {summary: "The daemon at {{ $labels.instance }} does not answer."}

      - alert: DockdTwoLeaders
        expr: sum by (terminal) (dockd_leader) > 1
        for: 1m
        labels: {severity: critical}
        annotations: {summary: "More than one daemon leads {{ $labels.terminal }}."}

      - alert: DockdLostWrites
        expr: sum by (terminal) (increase(dockd_failures_total{part="lost_writes"}[1h])) > 0
        labels: {severity: critical}
        annotations: {summary: "The store has lost accepted events of {{ $labels.terminal }}."}

      - alert: DockdFailures
        expr: sum by (terminal, part) (increase(dockd_failures_total{part!="lost_writes"}[15m])) > 0
        labels: {severity: warning}
        annotations: {summary: "{{ $labels.terminal }} survived a fault in its {{ $labels.part }}."}

      - alert: DockdSlowReceipts
        expr: histogram_quantile(0.99, sum by (terminal, le) (rate(dockd_event_latency_seconds_bucket[5m]))) > 0.25
        for: 10m
        labels: {severity: warning}
        annotations: {summary: "Receipts at {{ $labels.terminal }} take more than 250 ms."}

      - alert: DockdBusy
        expr: sum by (terminal) (rate(dockd_events_total{outcome="busy"}[2m])) > 0
        for: 5m
        labels: {severity: warning}
        annotations: {summary: "{{ $labels.terminal }} keeps telling devices to try later."}

      # One burst is no fault: an import learns from rejections which truck ids are free.
      - alert: DockdRejections
        expr: |
          sum by (terminal) (increase(dockd_events_total{outcome="rejected"}[15m]))
            > 5 + 0.1 * sum by (terminal) (increase(dockd_events_total[15m]))
          and sum by (terminal) (increase(dockd_events_total{outcome="rejected"}[4m])) > 0
        for: 5m
        labels: {severity: warning}
        annotations: {summary: "{{ $labels.terminal }} rejects more than a tenth of its events."}

  - name: dockd-dock
    rules:
      - alert: DockCutOffAtRisk
        expr: max by (terminal) (dockd_alerts{kind="cut_off_at_risk"}) > 0
        for: 5m
        labels: {severity: warning}
        annotations: {summary: "A truck at {{ $labels.terminal }} is expected to leave short."}

      - alert: DockCutOffMissed
        # The count moves with the lead, so it is joined into one series before its rise is taken.
        expr: increase((max by (terminal) (dockd_cut_offs_missed_total))[30m:15s]) > 0
        labels: {severity: warning}
        annotations: {summary: "A truck at {{ $labels.terminal }} has missed its cut-off."}

      - alert: DockFloorFull
        expr: max by (terminal) (dockd_alerts{kind="floor_full"}) > 0
        for: 5m
        labels: {severity: critical}
        annotations: {summary: "No plan fits the floor at {{ $labels.terminal }}."}

      - alert: DockNoForklifts
        expr: max by (terminal) (dockd_alerts{kind="no_forklifts"}) > 0 and on (terminal) dockd_trucks{status="docked"} > 0
        for: 30m
        labels: {severity: warning}
        annotations: {summary: "Trucks are docked at {{ $labels.terminal }} and no forklift is at work."}

      - alert: DockPaused
        expr: max by (terminal) (dockd_paused) == 1 and on (terminal) dockd_trucks{status=~"yard|docked"} > 0
        for: 45m
        labels: {severity: warning}
        annotations: {summary: "Trucks are waiting at {{ $labels.terminal }} and dispatch is still paused."}
