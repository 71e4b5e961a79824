# Edit config.yaml and the image, make the secret, then: kubectl apply -k deploy/kubernetes
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - config.yaml
  - coordinator.yaml
  - worker.yaml
  - scaling.yaml
images:
  - name: reachlabel
    newName: registry.example.com/reachlabel
    newTag: latest
