apiVersion: v1
kind: Namespace
metadata:
  name: gmfa
  labels:
    pod-security.kubernetes.io/enforce: restricted
---
# Bind your cloud's workload identity to this account, and the secret gmfa-bucket is not needed.
apiVersion: v1
kind: ServiceAccount
metadata:
  name: gmfa
automountServiceAccountToken: false
