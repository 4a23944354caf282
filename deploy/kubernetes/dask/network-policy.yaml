# Dask runs any code that it is sent, so only the pods of this build may reach one another.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: planar-oracle-dask
spec:
  podSelector:
    matchLabels:
      app.kubernetes.io/part-of: planar-oracle-dask
  policyTypes: [Ingress]
  ingress:
    - from:
        - podSelector:
            matchLabels:
              app.kubernetes.io/part-of: planar-oracle-dask
