apiVersion: v1
kind: Service
metadata:
  name: planar-oracle
spec:
  selector:
    app.kubernetes.io/name: planar-oracle
  ports:
    - {name: http, port: 80, targetPort: http}
