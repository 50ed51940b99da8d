apiVersion: batch/v1
kind: Job
metadata:
  name: charge-run-agents
spec:
  parallelism: 3
  completions: 3
  backoffLimit: 0
  template:
    metadata:
      labels: { app.kubernetes.io/name: charge-run-agent }
    spec:
      restartPolicy: Never
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 1000
        runAsGroup: 1000
        seccompProfile: { type: RuntimeDefault }
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector: { matchLabels: { app.kubernetes.io/name: charge-run-agent } }
      containers:
        - name: agent
          image: charge
          imagePullPolicy: IfNotPresent
          args: [agent, --once, --wait=5m]
          env:
            - { name: CHARGE_CONTROLLER, value: 'http://charge-run:8389' }
            - name: CHARGE_TOKEN
              valueFrom: { secretKeyRef: { name: charge, key: token } }
          # An agent starts one worker per CPU of its limit. Equal requests keep neighbours out of its latencies.
          resources:
            requests: { cpu: '2', memory: 1Gi }
            limits: { cpu: '2', memory: 1Gi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
