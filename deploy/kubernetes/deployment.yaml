apiVersion: apps/v1
kind: Deployment
metadata:
  name: precoder
spec:
  # The autoscaler owns `replicas`; a number here would reset it at every apply.
  selector:
    matchLabels: {app.kubernetes.io/name: precoder}
  # Clients look the name up when a pod closes their connection, and may get an answer that CoreDNS
  # has cached for 30 s. So an old pod stops only once its successor is in every such answer.
  minReadySeconds: 35
  strategy:
    rollingUpdate: {maxUnavailable: 0, maxSurge: 1}
  template:
    metadata:
      labels: {app.kubernetes.io/name: precoder}
      annotations: {prometheus.io/scrape: "true", prometheus.io/port: "9464"}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      # Longer than the lame duck and the drain together.
      terminationGracePeriodSeconds: 30
      securityContext:
        runAsNonRoot: true
        runAsUser: 65532
        runAsGroup: 65532
        seccompProfile: {type: RuntimeDefault}
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: {app.kubernetes.io/name: precoder}
      containers:
        - name: precoderd
          image: precoder
          env:
            # The gRPC probes speak plaintext, so network-policy.yaml decides who may call.
            - {name: PRECODERD_ALLOW_INSECURE, value: "true"}
            - {name: PRECODERD_MEMORY_MIB, value: "2048"}
            - {name: PRECODERD_LAME_DUCK_SECONDS, value: "5"}
            - {name: PRECODERD_DRAIN_SECONDS, value: "20"}
          ports:
            - {name: grpc, containerPort: 50051}
            - {name: metrics, containerPort: 9464}
          resources:
            # The CPU limit sets the number of threads.
            requests: {cpu: "2", memory: 3Gi}
            limits: {cpu: "2", memory: 3Gi}
          readinessProbe:
            grpc: {port: 50051}
            periodSeconds: 2
            timeoutSeconds: 2
          livenessProbe:
            grpc: {port: 50051}
            periodSeconds: 10
            timeoutSeconds: 5
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
