apiVersion: 1
providers:
  - name: dockd
    type: file
    options:
      path: /etc/grafana/dashboards
