apiVersion: v1
kind: ConfigMap
metadata:
  name: reachlabel
data:
  REACHLABEL_NATS: nats://nats.nats.svc.cluster.local:4222
  # A change here changes the stream's name in scaling.yaml.
  REACHLABEL_STORE: s3://reachlabel/jobs
  REACHLABEL_LOG_FORMAT: json
  AWS_REGION: us-east-1
  # For EKS Pod Identity, or the node's role:
  # REACHLABEL_S3_IAM: "1"
