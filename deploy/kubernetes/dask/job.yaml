apiVersion: batch/v1
kind: Job
metadata:
  name: planar-oracle-cluster-build
spec:
  backoffLimit: 2
  ttlSecondsAfterFinished: 3600
  template:
    metadata:
      labels:
        app.kubernetes.io/name: planar-oracle-cluster-build
        app.kubernetes.io/part-of: planar-oracle-dask
    spec:
      restartPolicy: Never
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        fsGroup: 10001
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: build
          image: planar-oracle
          # In place of `demo-if-missing`, name a graph on the volume, such as /data/terrain.tif.
          args: [build, demo-if-missing, -o, /data/map.oracle, --threads, "4",
                 --scheduler, "tcp://planar-oracle-scheduler:8786"]
          resources:
            requests: {cpu: "4", memory: 8Gi}
            limits: {memory: 8Gi}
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
