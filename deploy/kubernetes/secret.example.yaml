# Fill in a copy and apply that; keep it out of version control. With a role for
# the pods, leave out the AWS keys and set REACHLABEL_S3_IAM=1 in config.yaml.
apiVersion: v1
kind: Secret
metadata:
  name: reachlabel
type: Opaque
stringData:
  AWS_ACCESS_KEY_ID: ""
  AWS_SECRET_ACCESS_KEY: ""
  REACHLABEL_NATS_TOKEN: ""
