apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - autoscaler.yaml
  - deployment.yaml
  - disruption-budget.yaml
  - network-policy.yaml
  - service.yaml
images:
  # Add newName: the place to which you pushed the image.
  - {name: precoder, newTag: 1.1.0}
