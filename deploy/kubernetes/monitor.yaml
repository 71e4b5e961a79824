apiVersion: monitoring.coreos.com/v1
kind: PodMonitor
metadata:
  name: reachlabel
spec:
  selector:
    matchLabels: {app.kubernetes.io/name: reachlabel}
  podMetricsEndpoints:
    - port: probes
