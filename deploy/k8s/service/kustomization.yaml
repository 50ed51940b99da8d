# The standing service. The Secret `charge` must exist: see docs/how-to/run-on-kubernetes.md.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources: [redis.yaml, controller.yaml, agents.yaml]
images:
  # Give each build a tag of its own: a node that has this tag does not pull it again.
  - { name: charge, newName: charge, newTag: 0.1.0 }
