apiVersion: 1
providers:
  - name: precoder
    type: file
    options: {path: /etc/grafana/dashboards}
