# Three replicas behind HAProxy, with Prometheus and Grafana: see docs/reference/deployment.md.
name: precoder

x-confined: &confined
  restart: unless-stopped
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

services:
  precoderd:
    <<: *confined
    build: ..
    image: precoder:1.1.0
    read_only: true
    environment:
      # Only this project's containers, and this host's loopback, can reach the replicas.
      PRECODERD_ALLOW_INSECURE: "true"
      PRECODERD_MEMORY_MIB: "2048"
      # Longer than HAProxy takes to see NOT_SERVING.
      PRECODERD_LAME_DUCK_SECONDS: "3"
      PRECODERD_DRAIN_SECONDS: "20"
    stop_grace_period: 30s
    deploy:
      replicas: 3
      resources:
        limits: {cpus: "2", memory: 3G}

  haproxy:
    <<: *confined
    image: haproxy:2.6
    read_only: true
    depends_on:
      precoderd: {condition: service_healthy}
    ports: ["127.0.0.1:50051:50051"]
    volumes: ["./haproxy:/usr/local/etc/haproxy:ro"]

  prometheus:
    <<: *confined
    image: prom/prometheus:v2.42.0
    ports: ["127.0.0.1:9090:9090"]
    volumes: ["./prometheus:/etc/prometheus:ro", "prometheus:/prometheus"]

  grafana:
    <<: *confined
    image: grafana/grafana:11.6.0
    environment:
      # Anyone on this host may look, and there is no default password to log in with.
      GF_AUTH_ANONYMOUS_ENABLED: "true"
      GF_AUTH_BASIC_ENABLED: "false"
      GF_AUTH_DISABLE_LOGIN_FORM: "true"
      GF_SECURITY_DISABLE_INITIAL_ADMIN_CREATION: "true"
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/precoder.json
    ports: ["127.0.0.1:3000:3000"]
    volumes:
      - ./grafana/dashboards:/etc/grafana/dashboards:ro
      - ./grafana/provisioning/dashboards:/etc/grafana/provisioning/dashboards:ro
      - ./grafana/provisioning/datasources:/etc/grafana/provisioning/datasources:ro

volumes:
  prometheus:
