global:
  scrape_interval: 5s
  evaluation_interval: 15s

rule_files: [alerts.yml]

scrape_configs:
  - job_name: precoder
    dns_sd_configs:
      - {names: [precoderd], type: A, port: 9464, refresh_interval: 5s}

  - job_name: haproxy
    static_configs:
      - targets: ["haproxy:8405"]
