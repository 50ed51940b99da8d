# The standing service. The Secret `charge` must exist: see docs/how-to/run-on-kubernetes.md.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources: [redis.yaml, controller.yaml, agents.yaml]
images:
  - { name: charge, newName: charge, newTag: latest }
