# A Dask cluster, and a Job that builds on it into the volume of the folder above.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - network-policy.yaml
  - scheduler.yaml
  - workers.yaml
  - job.yaml
images:
  - name: planar-oracle
    newName: registry.example.com/planar-oracle  # built with --build-arg EXTRAS=gis,dask
    newTag: 0.1.0-dask
