apiVersion: apps/v1
kind: Deployment
metadata:
  name: planar-oracle-scheduler
spec:
  replicas: 1
  selector:
    matchLabels:
      app.kubernetes.io/name: planar-oracle-scheduler
  template:
    metadata:
      labels:
        app.kubernetes.io/name: planar-oracle-scheduler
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
        - name: scheduler
          image: planar-oracle
          command: [dask, scheduler]
          args: [--port, "8786", --no-dashboard]
          ports:
            - {name: dask, containerPort: 8786}
          readinessProbe:
            tcpSocket: {port: dask}
          resources:
            requests: {cpu: "1", memory: 4Gi}
            limits: {memory: 4Gi}
          securityContext:
            readOnlyRootFilesystem: true
            allowPrivilegeEscalation: false
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: tmp, mountPath: /tmp}
      volumes:
        - name: tmp
          emptyDir: {}
---
apiVersion: v1
kind: Service
metadata:
  name: planar-oracle-scheduler
spec:
  selector:
    app.kubernetes.io/name: planar-oracle-scheduler
  ports:
    - {name: dask, port: 8786, targetPort: dask}
