rule_files: [rules.yaml]
tests:
  - interval: 1m
    input_series:
      - {series: 'reachlabel_job_idle_seconds{job_id="stuck", pod="a"}', values: 0+60x60}
      - {series: 'reachlabel_job_idle_seconds{job_id="moving", pod="a"}', values: 0+60x60}
      - {series: 'reachlabel_job_idle_seconds{job_id="moving", pod="b"}', values: 2+0x60}
      - {series: 'reachlabel_ready{role="coordinator", pod="a"}', values: 1+0x60}
      - {series: 'reachlabel_ready{role="worker", pod="c"}', values: 0+0x60}
      - {series: 'reachlabel_ready{role="worker", pod="d"}', values: 1+0x20 0+0x40}
      - {series: 'reachlabel_ready{role="worker", pod="e"}', values: 1+0x60}
    alert_rule_test:
      - {eval_time: 25m, alertname: ReachlabelJobStalled}
      - {eval_time: 25m, alertname: ReachlabelFleetUnready}
      - eval_time: 40m
        alertname: ReachlabelJobStalled
        exp_alerts:
          - exp_labels: {job_id: stuck, severity: warning}
            exp_annotations: {summary: Job stuck has finished no task for half an hour; reachlabel status says why.}
      - eval_time: 40m
        alertname: ReachlabelFleetUnready
        exp_alerts:
          - exp_labels: {role: worker, severity: warning}
            exp_annotations: {summary: At least half of the workers are not ready; their /readyz says why.}
