apiVersion: batch/v1
kind: Job
metadata:
  name: charge-run
spec:
  # A load test is never started again by itself.
  backoffLimit: 0
  template:
    metadata:
      labels: { app.kubernetes.io/name: charge-run }
    spec:
      restartPolicy: Never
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
          # A pod's log merges standard output and error. So warnings and errors go to the pod's termination message.
          command: [sh, -c, 'exec charge "$@" 2> "$0"', /dev/termination-log]
          args:
            - run
            - /plan/plan.xml
            - --agents=3
            - --listen=0.0.0.0:8389
            - --wait=5m
            # When one agent's pod fails, Kubernetes ends the others anyway.
            - --on-agent-loss=abort
            # The report is all that goes to the pod's log, which outlives the pod's process.
            - --json=-
            - --quiet
          env:
            - name: CHARGE_TOKEN
              valueFrom: { secretKeyRef: { name: charge, key: token } }
          ports:
            - { name: http, containerPort: 8389 }
          startupProbe:
            httpGet: { path: /healthz, port: http }
            periodSeconds: 2
            failureThreshold: 60
          readinessProbe:
            httpGet: { path: /readyz, port: http }
            periodSeconds: 2
            timeoutSeconds: 5
          resources:
            requests: { cpu: 500m, memory: 256Mi }
            limits: { memory: 1Gi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: plan, mountPath: /plan, readOnly: true }
      volumes:
        - name: plan
          configMap: { name: charge-run-plan }
---
apiVersion: v1
kind: Service
metadata:
  name: charge-run
spec:
  selector: { app.kubernetes.io/name: charge-run }
  ports:
    - { name: http, port: 8389, targetPort: http }
