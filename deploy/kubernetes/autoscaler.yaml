apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  name: precoder
spec:
  scaleTargetRef: {apiVersion: apps/v1, kind: Deployment, name: precoder}
  minReplicas: 2
  maxReplicas: 16
  metrics:
    - type: Resource
      resource:
        name: cpu
        target: {type: Utilization, averageUtilization: 70}
  behavior:
    scaleDown:
      # A pod takes its cache with it, so they leave one at a time.
      policies:
        - {type: Pods, value: 1, periodSeconds: 60}
