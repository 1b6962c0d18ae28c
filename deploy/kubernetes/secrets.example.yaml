# The secrets that the pods expect. No kustomization includes this file: make yours with your own tooling.
apiVersion: v1
kind: Secret
metadata:
  name: gmfa-redis
  namespace: gmfa
stringData:
  GMFA_REDIS: rediss://gmfa:PASSWORD@redis.example.com:6379
---
apiVersion: v1
kind: Secret
metadata:
  name: gmfa-tokens
  namespace: gmfa
stringData:
  caller: CALLER-TOKEN
  admin: ADMIN-TOKEN
---
apiVersion: v1
kind: Secret
metadata:
  name: gmfa-bucket
  namespace: gmfa
stringData:
  AWS_ACCESS_KEY_ID: KEY-ID
  AWS_SECRET_ACCESS_KEY: SECRET-KEY
