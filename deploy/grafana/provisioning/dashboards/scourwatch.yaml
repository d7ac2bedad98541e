apiVersion: 1
providers:
  - name: scourwatch
    type: file
    options:
      path: /etc/grafana/dashboards
