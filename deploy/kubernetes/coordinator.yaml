apiVersion: apps/v1
kind: Deployment
metadata:
  name: reachlabel-coordinator
spec:
  replicas: 2
  selector:
    matchLabels: {app.kubernetes.io/name: reachlabel, app.kubernetes.io/component: coordinator}
  template:
    metadata:
      labels: {app.kubernetes.io/name: reachlabel, app.kubernetes.io/component: coordinator}
      annotations: {prometheus.io/scrape: "true", prometheus.io/port: "9464"}
    spec:
      serviceAccountName: reachlabel
      automountServiceAccountToken: false
      # Service links would add REACHLABEL_* variables of their own.
      enableServiceLinks: false
      terminationGracePeriodSeconds: 15
      securityContext:
        runAsNonRoot: true
        fsGroup: 65532
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: coordinator
          image: reachlabel
          args: [coordinator]
          envFrom:
            - configMapRef: {name: reachlabel}
            - secretRef: {name: reachlabel, optional: true}
          ports:
            - {name: probes, containerPort: 9464}
          livenessProbe:
            httpGet: {path: /healthz, port: probes}
            timeoutSeconds: 5
          readinessProbe:
            httpGet: {path: /readyz, port: probes}
            timeoutSeconds: 5
          resources:
            requests: {cpu: "1", memory: 1Gi}
            limits: {cpu: "1", memory: 1Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
