apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: precoder
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app.kubernetes.io/name: precoder}
