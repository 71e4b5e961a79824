# Without the Prometheus Operator, what is under spec is a rule file.
apiVersion: monitoring.coreos.com/v1
kind: PrometheusRule
metadata:
  name: reachlabel
spec:
  groups:
    - name: reachlabel
      rules:
        # The longest task, on a hundred million vertices, takes a few minutes.
        - alert: ReachlabelJobStalled
          expr: min by (namespace, job_id) (reachlabel_job_idle_seconds) > 1800
          labels: {severity: warning}
          annotations:
            summary: Job {{ $labels.job_id }} has finished no task for half an hour; reachlabel status says why.
        # A fleet that has scaled to zero has no series, and so no alert.
        - alert: ReachlabelFleetUnready
          expr: avg by (namespace, role) (reachlabel_ready) <= 0.5
          for: 10m
          labels: {severity: warning}
          annotations:
            summary: At least half of the {{ $labels.role }}s are not ready; their /readyz says why.
