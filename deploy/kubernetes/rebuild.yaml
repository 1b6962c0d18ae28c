# Downloads listings and replaces one market in the bucket. If either step fails, the old market stays.
apiVersion: batch/v1
kind: CronJob
metadata:
  name: gmfa-rebuild
spec:
  # Set MARKET and LISTINGS_URL, and then remove this line.
  suspend: true
  schedule: "17 3 * * *"
  timeZone: Etc/UTC
  concurrencyPolicy: Forbid
  jobTemplate:
    spec:
      backoffLimit: 2
      activeDeadlineSeconds: 3600
      template:
        metadata:
          labels: {app.kubernetes.io/name: gmfa, app.kubernetes.io/component: rebuild}
        spec:
          restartPolicy: Never
          serviceAccountName: gmfa
          # Otherwise the Service named gmfa would set GMFA_PORT.
          enableServiceLinks: false
          securityContext:
            runAsNonRoot: true
            runAsUser: 10001
            runAsGroup: 10001
            fsGroup: 10001
            seccompProfile: {type: RuntimeDefault}
          containers:
            - name: rebuild
              image: gmfa
              command:
                - sh
                - -ec
                - |
                  python -c 'import sys, urllib.request; urllib.request.urlretrieve(*sys.argv[1:])' \
                    "$LISTINGS_URL" /scratch/listings
                  exec gmfa build /scratch/listings --name "$MARKET" --preset airbnb
              envFrom:
                - configMapRef: {name: gmfa}
                - secretRef: {name: gmfa-bucket, optional: true}
              env:
                - {name: MARKET, value: my-city}
                - {name: LISTINGS_URL, value: "https://data.example.com/listings.csv.gz"}
                - {name: TMPDIR, value: /scratch}
              resources:
                requests: {cpu: "1", memory: 2Gi, ephemeral-storage: 2Gi}
                limits: {memory: 6Gi}
              securityContext:
                allowPrivilegeEscalation: false
                readOnlyRootFilesystem: true
                capabilities: {drop: [ALL]}
              volumeMounts:
                - {name: scratch, mountPath: /scratch}
          volumes:
            - name: scratch
              emptyDir: {sizeLimit: 8Gi}
