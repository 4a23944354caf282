apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  name: planar-oracle
spec:
  scaleTargetRef: {apiVersion: apps/v1, kind: Deployment, name: planar-oracle}
  minReplicas: 2
  maxReplicas: 10
  metrics:
    - type: Resource
      resource:
        name: cpu
        target: {type: Utilization, averageUtilization: 60}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: planar-oracle
spec:
  maxUnavailable: 1
  selector:
    matchLabels:
      app.kubernetes.io/name: planar-oracle
