apiVersion: apps/v1
kind: Deployment
metadata:
  name: charge-controller
spec:
  # A store takes one controller at a time.
  replicas: 1
  strategy: { type: Recreate }
  selector:
    matchLabels: { app.kubernetes.io/name: charge-controller }
  template:
    metadata:
      labels: { app.kubernetes.io/name: charge-controller }
    spec:
      terminationGracePeriodSeconds: 60
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 1000
        runAsGroup: 1000
        seccompProfile: { type: RuntimeDefault }
      containers:
        - name: controller
          image: charge
          imagePullPolicy: IfNotPresent
          args: [controller, '--listen=0.0.0.0:8389', --keep-runs=500]
          env:
            - name: CHARGE_TOKEN
              valueFrom: { secretKeyRef: { name: charge, key: token } }
            - name: REDIS_PASSWORD
              valueFrom: { secretKeyRef: { name: charge, key: redis-password } }
            - { name: REDIS_URL, value: 'redis://:$(REDIS_PASSWORD)@charge-redis:6379' }
          ports:
            - { name: http, containerPort: 8389 }
          startupProbe:
            httpGet: { path: /healthz, port: http }
            periodSeconds: 2
            failureThreshold: 60
          livenessProbe:
            httpGet: { path: /healthz, port: http }
            timeoutSeconds: 5
            failureThreshold: 6
          readinessProbe:
            httpGet: { path: /readyz, port: http }
            periodSeconds: 5
            timeoutSeconds: 5
          resources:
            requests: { cpu: 500m, memory: 512Mi }
            limits: { memory: 2Gi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
---
apiVersion: v1
kind: Service
metadata:
  name: charge-controller
spec:
  selector: { app.kubernetes.io/name: charge-controller }
  # While Redis is away the controller is not ready, yet agents and submitters of a running run must still reach it.
  publishNotReadyAddresses: true
  ports:
    - { name: http, port: 8389, targetPort: http }
