apiVersion: v1
kind: Service
metadata:
  name: precoder
spec:
  # Headless, so that clients see every pod: a cluster IP would pin all of a client's calls to one.
  clusterIP: None
  selector: {app.kubernetes.io/name: precoder}
  ports:
    - {name: grpc, port: 50051, targetPort: grpc, appProtocol: kubernetes.io/h2c}
    - {name: metrics, port: 9464, targetPort: metrics}
