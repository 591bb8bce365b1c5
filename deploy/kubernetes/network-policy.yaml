apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: precoder
spec:
  podSelector:
    matchLabels: {app.kubernetes.io/name: precoder}
  # The server calls nobody, so there is no rule for egress.
  policyTypes: [Ingress, Egress]
  ingress:
    - from:
        - podSelector:
            matchLabels: {precoder-client: "true"}
      ports: [{port: grpc}]
    - from:
        - namespaceSelector:
            matchLabels: {kubernetes.io/metadata.name: monitoring}
      ports: [{port: metrics}]
