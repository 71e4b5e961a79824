# Bind the cloud's role to this account; docs/cluster.md lists what the role needs.
# On EKS, either annotate it, or make a Pod Identity association and set
# REACHLABEL_S3_IAM in config.yaml.
apiVersion: v1
kind: ServiceAccount
metadata:
  name: reachlabel
  # annotations:
  #   eks.amazonaws.com/role-arn: arn:aws:iam::111122223333:role/reachlabel
# The pods never call Kubernetes. A role's token is mounted apart from this one.
automountServiceAccountToken: false
