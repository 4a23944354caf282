apiVersion: apps/v1
kind: Deployment
metadata:
  name: planar-oracle
spec:
  # The autoscaler sets the number of replicas.
  selector:
    matchLabels:
      app.kubernetes.io/name: planar-oracle
  strategy:
    rollingUpdate: {maxUnavailable: 0, maxSurge: 1}
  template:
    metadata:
      labels:
        app.kubernetes.io/name: planar-oracle
      annotations:
        prometheus.io/scrape: "true"
        prometheus.io/port: "9090"
    spec:
      automountServiceAccountToken: false
      # A Service named "oracle" would otherwise set ORACLE_PORT.
      enableServiceLinks: false
      # The pause before stopping, and then ORACLE_SHUTDOWN_TIMEOUT.
      terminationGracePeriodSeconds: 35
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        fsGroup: 10001
        seccompProfile: {type: RuntimeDefault}
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels:
              app.kubernetes.io/name: planar-oracle
      initContainers:
        - name: wait-for-build
          image: planar-oracle
          command: [sh, -c, "until [ -f /data/map.oracle ]; do sleep 2; done"]
          securityContext:
            readOnlyRootFilesystem: true
            allowPrivilegeEscalation: false
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: data, mountPath: /data, readOnly: true}
      containers:
        - name: serve
          image: planar-oracle
          args: [serve, /data/map.oracle]
          env:
            - {name: ORACLE_WORKERS, value: "2"}
            # Metrics need no API key on this port, which the Service leaves out.
            - {name: ORACLE_METRICS_PORT, value: "9090"}
            # Another machine can replace a file on a network volume from under its readers.
            - {name: ORACLE_PRIVATE_COPY, value: "true"}
            - name: ORACLE_API_KEYS
              valueFrom:
                secretKeyRef: {name: planar-oracle, key: api-keys, optional: true}
          ports:
            - {name: http, containerPort: 8000}
            - {name: metrics, containerPort: 9090}
          startupProbe:
            httpGet: {path: /readyz, port: http}
            periodSeconds: 2
            failureThreshold: 150
          readinessProbe:
            httpGet: {path: /readyz, port: http}
            periodSeconds: 5
            timeoutSeconds: 2
          livenessProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 10
            timeoutSeconds: 5
          lifecycle:
            preStop:
              # Requests keep coming until every proxy has heard that the pod is going.
              exec: {command: [sleep, "5"]}
          resources:
            requests: {cpu: "2", memory: 2Gi}
            limits: {memory: 2Gi}
          securityContext:
            readOnlyRootFilesystem: true
            allowPrivilegeEscalation: false
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: data, mountPath: /data, readOnly: true}
            - {name: tmp, mountPath: /tmp}
      volumes:
        - name: data
          persistentVolumeClaim: {claimName: planar-oracle, readOnly: true}
        - name: tmp
          emptyDir: {}
