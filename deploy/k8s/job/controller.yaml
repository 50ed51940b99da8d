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
        fsGroup: 1000
      containers:
        - name: controller
          image: charge
          imagePullPolicy: IfNotPresent
          args:
            - run
            - /plan/plan.xml
            - --agents=3
            - --listen=0.0.0.0:8389
            - --wait=5m
            # When one agent's pod fails, Kubernetes ends the others anyway.
            - --on-agent-loss=abort
            - --json=/report/report.json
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
            - { name: report, mountPath: /report }
        # Keeps the report for an hour after the run, for `kubectl exec`. A log would mix it with warnings, or cut it.
        - name: report
          image: charge
          imagePullPolicy: IfNotPresent
          command: [sh, -c]
          args:
            [
              'trap "exit 0" TERM; until [ -s "$0" ] && [ $((waited += 1)) -gt 3600 ]; do sleep 1; done',
              /report/report.json,
            ]
          resources:
            requests: { cpu: 10m, memory: 16Mi }
            limits: { memory: 64Mi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: report, mountPath: /report, readOnly: true }
      volumes:
        - name: report
          emptyDir: {}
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
