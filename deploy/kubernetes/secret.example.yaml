# Fill in a copy and apply that; keep it out of version control. With a role for
# the pods (see account.yaml), leave out the AWS keys.
apiVersion: v1
kind: Secret
metadata:
  name: reachlabel
type: Opaque
stringData:
  AWS_ACCESS_KEY_ID: ""
  AWS_SECRET_ACCESS_KEY: ""
  REACHLABEL_NATS_TOKEN: ""
