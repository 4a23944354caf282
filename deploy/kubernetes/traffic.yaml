apiVersion: apps/v1
kind: Deployment
metadata:
  name: planar-oracle-traffic
spec:
  # Set this to 1 once your feed writes /data/speeds.csv. Two would overwrite each other.
  replicas: 0
  strategy: {type: Recreate}
  selector:
    matchLabels:
      app.kubernetes.io/name: planar-oracle-traffic
  template:
    metadata:
      labels:
        app.kubernetes.io/name: planar-oracle-traffic
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        fsGroup: 10001
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: update
          image: planar-oracle
          args: [update, /data/map.oracle, --watch, --speeds, /data/speeds.csv, --threads, "2"]
          resources:
            requests: {cpu: "1", memory: 4Gi}
            limits: {memory: 4Gi}
          securityContext:
            readOnlyRootFilesystem: true
            allowPrivilegeEscalation: false
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: data, mountPath: /data}
            - {name: tmp, mountPath: /tmp}
      volumes:
        - name: data
          persistentVolumeClaim: {claimName: planar-oracle}
        - name: tmp
          emptyDir: {}
