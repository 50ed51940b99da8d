apiVersion: apps/v1
kind: Deployment
metadata:
  name: charge-agents
spec:
  replicas: 3
  selector:
    matchLabels: { app.kubernetes.io/name: charge-agent }
  template:
    metadata:
      labels: { app.kubernetes.io/name: charge-agent }
    spec:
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
          labelSelector: { matchLabels: { app.kubernetes.io/name: charge-agent } }
      containers:
        # It has no probes, since it listens on nothing. The controller's heartbeats watch it.
        - name: agent
          image: charge
          imagePullPolicy: IfNotPresent
          args: [agent, '--label=node=$(NODE_NAME)']
          env:
            - { name: CHARGE_CONTROLLER, value: 'http://charge-controller:8389' }
            - name: CHARGE_TOKEN
              valueFrom: { secretKeyRef: { name: charge, key: token } }
            - name: NODE_NAME
              valueFrom: { fieldRef: { fieldPath: spec.nodeName } }
          # An agent starts one worker per CPU of its limit. Equal requests keep neighbours out of its latencies.
          resources:
            requests: { cpu: '2', memory: 1Gi }
            limits: { cpu: '2', memory: 1Gi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
