apiVersion: batch/v1
kind: Job
metadata:
  name: planar-oracle-build
spec:
  backoffLimit: 2
  ttlSecondsAfterFinished: 3600
  template:
    metadata:
      labels:
        app.kubernetes.io/name: planar-oracle-build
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
          # In place of `demo-if-missing`, name a map on the volume, such as /data/porto.osm.pbf.
          # With no CPU limit the build would see all of the node's cores, so it is told its share.
          args: [build, demo-if-missing, -o, /data/map.oracle, --engine, auto, --threads, "2"]
          resources:
            requests: {cpu: "2", memory: 4Gi}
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
