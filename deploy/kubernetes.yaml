# Needs an image of your own service (docs/deployment.md) and a secret:
#   kubectl create secret generic soapgate --from-literal=database-url=… --from-literal=secret=…
apiVersion: apps/v1
kind: Deployment
metadata:
  name: soapgate
spec:
  replicas: 2
  selector:
    matchLabels: { app: soapgate }
  template:
    metadata:
      labels: { app: soapgate }
    spec:
      automountServiceAccountToken: false
      # The drain, then the time to receive a request and to run it.
      terminationGracePeriodSeconds: 70
      securityContext:
        runAsNonRoot: true
        fsGroup: 10001
        seccompProfile: { type: RuntimeDefault }
      containers:
        - name: soapgate
          image: registry.example/my-service:1
          args: [serve, --migrate]
          ports: [{ name: http, containerPort: 8080 }]
          env:
            - { name: DATABASE_URL_FILE, value: /secrets/database-url }
            - { name: SOAPGATE_SECRET_FILE, value: /secrets/secret }
            - { name: SOAPGATE_PUBLIC_URL, value: 'https://b2b.example' }
            - { name: SOAPGATE_DRAIN_SECONDS, value: '5' }
          startupProbe: { httpGet: { path: /healthz, port: http }, periodSeconds: 2, failureThreshold: 150 }
          livenessProbe: { httpGet: { path: /healthz, port: http }, timeoutSeconds: 5 }
          readinessProbe: { httpGet: { path: /readyz, port: http }, periodSeconds: 2, timeoutSeconds: 3 }
          resources:
            requests: { cpu: 500m, memory: 300Mi }
            limits: { memory: 768Mi }
          securityContext:
            readOnlyRootFilesystem: true
            allowPrivilegeEscalation: false
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: data, mountPath: /data }
            - { name: secrets, mountPath: /secrets, readOnly: true }
      volumes:
        - { name: data, emptyDir: {} }
        - { name: secrets, secret: { secretName: soapgate, defaultMode: 0440 } }
---
apiVersion: v1
kind: Service
metadata:
  name: soapgate
spec:
  selector: { app: soapgate }
  ports: [{ port: 80, targetPort: http }]
