# A job keeps 2 × the fleet's slots + 4 tasks in the queue while it has that many,
# so asking for a worker for every 4 (its slots) doubles the fleet at each step
# until the stage runs short of tasks.
apiVersion: keda.sh/v1alpha1
kind: ScaledObject
metadata:
  name: reachlabel-worker
spec:
  scaleTargetRef:
    name: reachlabel-worker
  minReplicaCount: 0
  maxReplicaCount: 16
  pollingInterval: 10
  cooldownPeriod: 300
  triggers:
    - type: nats-jetstream
      metadata:
        natsServerMonitoringEndpoint: nats-headless.nats.svc.cluster.local:8222
        account: "$G"
        # Workers and coordinators log the stream's name when they start.
        stream: reachlabel-bd60ff11d765032a317a3d27
        # The consumer is named for the plan version.
        consumer: v4
        lagThreshold: "4"
