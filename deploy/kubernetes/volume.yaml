apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: planar-oracle
spec:
  accessModes: [ReadWriteMany]
  resources:
    requests:
      storage: 10Gi  # the map, and twice the oracle file
