apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: charge-redis
spec:
  serviceName: charge-redis
  replicas: 1
  selector:
    matchLabels: { app.kubernetes.io/name: charge-redis }
  template:
    metadata:
      labels: { app.kubernetes.io/name: charge-redis }
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 1000
        runAsGroup: 1000
        seccompProfile: { type: RuntimeDefault }
        fsGroup: 1000
      containers:
        - name: redis
          image: docker.io/library/redis:7-alpine
          command: [redis-server]
          # Each write is on disk before it is answered, or a crash could put a started run back in the queue.
          args:
            - --port
            - '6379'
            - --dir
            - /data
            - --appendonly
            - 'yes'
            - --appendfsync
            - always
            - --maxmemory
            - 700mb
            - --requirepass
            - $(REDIS_PASSWORD)
          env:
            - name: REDIS_PASSWORD
              valueFrom: { secretKeyRef: { name: charge, key: redis-password } }
          ports:
            - { name: redis, containerPort: 6379 }
          livenessProbe:
            tcpSocket: { port: redis }
          readinessProbe:
            tcpSocket: { port: redis }
            periodSeconds: 5
          resources:
            requests: { cpu: 100m, memory: 256Mi }
            limits: { memory: 1Gi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: data, mountPath: /data }
  volumeClaimTemplates:
    - metadata: { name: data }
      spec:
        accessModes: [ReadWriteOnce]
        resources: { requests: { storage: 4Gi } }
---
apiVersion: v1
kind: Service
metadata:
  name: charge-redis
spec:
  selector: { app.kubernetes.io/name: charge-redis }
  ports:
    - { name: redis, port: 6379, targetPort: redis }
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: charge-redis
spec:
  podSelector:
    matchLabels: { app.kubernetes.io/name: charge-redis }
  ingress:
    - from:
        - podSelector:
            matchLabels: { app.kubernetes.io/name: charge-controller }
