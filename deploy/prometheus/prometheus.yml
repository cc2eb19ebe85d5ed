global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files: [alerts.yml]

# Firing alerts show in Prometheus and on the dashboard. To be paged, name your Alertmanager:
# alerting:
#   alertmanagers:
#     - static_configs: [{targets: ["alertmanager:9093"]}]

scrape_configs:
  - job_name: dockd
    static_configs:
      - targets: ["dockd:8080"] # list a standby too
