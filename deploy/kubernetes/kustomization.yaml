apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - volume.yaml
  - job.yaml
  - deployment.yaml
  - traffic.yaml
  - service.yaml
  - autoscaler.yaml
images:
  - name: planar-oracle
    newName: registry.example.com/planar-oracle  # where you pushed the image
    newTag: 0.1.0
