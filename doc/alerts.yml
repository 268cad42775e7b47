# Prometheus alert rules for nsd-catz. Add this file to rule_files in prometheus.yml.
# commands.md tells how to collect the metrics.
groups:
  - name: nsd-catz
    rules:
      # Answers may not follow the catalogs: a refresh is overdue, a disk is full, NSD hangs.
      - alert: NsdCatzTrouble
        expr: nsd_catz_trouble == 1
        for: 2m
        labels:
          severity: critical
        annotations:
          summary: Catalog changes do not get through on {{ $labels.instance }}.
          description: nsd-catz-control catalog_status has the cause, under "trouble".

      # A catalog that is waiting for its first version counts too.
      - alert: NsdCatzCatalogNotValid
        expr: nsd_catz_catalog_state{state!="valid"} == 1
        for: 2m
        labels:
          severity: critical
        annotations:
          summary: Catalog {{ $labels.catalog }} is {{ $labels.state }} on {{ $labels.instance }}.
          description: Its members stay as they were. nsd-catz-control catalog_status has the reason.

      # New members have no data for a moment, and in a large first load for minutes.
      - alert: NsdCatzMembersFailing
        expr: nsd_catz_catalog_failing_members > 0
        for: 10m
        labels:
          severity: warning
        annotations:
          summary: "{{ $value }} members of {{ $labels.catalog }} fail on {{ $labels.instance }}."
          description: nsd-catz-control catalog_failing lists them, with the reason for each primary.

      - alert: NsdCatzChangesPending
        expr: nsd_catz_pending_changes > 0
        for: 15m
        labels:
          severity: warning
        annotations:
          summary: Changes have been waiting for NSD for 15 minutes on {{ $labels.instance }}.
          description: NSD takes them more slowly than they come.

      - alert: NsdCatzMembersClash
        expr: nsd_catz_catalog_waiting_members > 0
        for: 1h
        labels:
          severity: info
        annotations:
          summary: Members of {{ $labels.catalog }} clash with other zones on {{ $labels.instance }}.
          description: nsd-catz-control catalog_members shows them as "waiting".

      # Without these two, a server that has stopped would look healthy for ever. The first is
      # for the node exporter's textfile collector, which keeps serving an old file.
      - alert: NsdCatzMetricsStale
        expr: time() - node_textfile_mtime_seconds{file=~"(.*/)?nsd-catz\\.prom"} > 300
        for: 1m
        labels:
          severity: critical
        annotations:
          summary: The metrics of nsd-catz are not being updated on {{ $labels.instance }}.
          description: nsd-catz has stopped, or the job that runs catalog_metrics has.

      - alert: NsdCatzMetricsMissing
        expr: max_over_time(nsd_catz_trouble[1d]) unless nsd_catz_trouble
        for: 5m
        labels:
          severity: critical
        annotations:
          summary: The metrics of nsd-catz have disappeared on {{ $labels.instance }}.
          description: nsd-catz or its exporter has stopped. This alert ends by itself after a day.
