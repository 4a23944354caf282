apiVersion: apps/v1
kind: Deployment
metadata:
  name: planar-oracle-worker
spec:
  replicas: 4
  selector:
    matchLabels:
      app.kubernetes.io/name: planar-oracle-worker
  template:
    metadata:
      labels:
        app.kubernetes.io/name: planar-oracle-worker
        app.kubernetes.io/part-of: planar-oracle-dask
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        fsGroup: 10001
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: worker
          image: planar-oracle
          command: [dask, worker]
          # A worker's threads share one copy of the graph. Dask cannot spill it, so it has no limit
          # of its own, and a pod that exceeds its memory is replaced.
          args: ["tcp://planar-oracle-scheduler:8786", --nthreads, "4", --memory-limit, "0", --no-dashboard]
          env:
            # The image has kernels for this level. On other processors, remove both variables.
            - {name: NUMBA_CPU_NAME, value: x86-64-v3}
            - {name: NUMBA_CPU_FEATURES, value: ""}
          resources:
            requests: {cpu: "4", memory: 16Gi}
            limits: {memory: 16Gi}
          securityContext:
            readOnlyRootFilesystem: true
            allowPrivilegeEscalation: false
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: tmp, mountPath: /tmp}
      volumes:
        - name: tmp
          emptyDir: {}
