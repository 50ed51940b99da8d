# One run. The Secret `charge` must exist: see docs/how-to/run-on-kubernetes.md.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources: [controller.yaml, agents.yaml]
images:
  # Give each build a tag of its own: a node that has this tag does not pull it again.
  - { name: charge, newName: charge, newTag: 0.1.0 }
configMapGenerator:
  # List the plan's CSV and PEM files here too.
  - { name: charge-run-plan, files: [plan.xml] }
replacements:
  # The number of agents is written once, as `parallelism` in agents.yaml.
  - source: { kind: Job, name: charge-run-agents, fieldPath: spec.parallelism }
    targets:
      - select: { kind: Job, name: charge-run-agents }
        fieldPaths: [spec.completions]
      - select: { kind: Job, name: charge-run }
        fieldPaths: [spec.template.spec.containers.0.args.2]
        options: { delimiter: '=', index: 1 }
