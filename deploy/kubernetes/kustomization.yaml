# Edit config.yaml and the image, make the secret, then: kubectl apply -k deploy/kubernetes
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - account.yaml
  - config.yaml
  - coordinator.yaml
  - worker.yaml
  - scaling.yaml
  # With the Prometheus Operator:
  # - monitor.yaml
  # - alerts.yaml
images:
  - name: reachlabel
    newName: registry.example.com/reachlabel
    newTag: latest
