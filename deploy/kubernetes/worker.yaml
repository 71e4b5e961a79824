apiVersion: apps/v1
kind: Deployment
metadata:
  name: reachlabel-worker
spec:
  # scaling.yaml sets the replicas.
  selector:
    matchLabels: {app.kubernetes.io/name: reachlabel, app.kubernetes.io/component: worker}
  template:
    metadata:
      labels: {app.kubernetes.io/name: reachlabel, app.kubernetes.io/component: worker}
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
        - name: worker
          image: reachlabel
          # A volume that passes its sizeLimit gets the pod evicted, so --scratch-size stays below that.
          args: [worker, --slots=4, --memory=12GiB, --cache-dir=/cache, --cache-size=8GiB, --scratch-size=11GiB]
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
            # This fits a node with the 20 GiB disk that EKS gives by default. For a large graph,
            # enlarge the nodes' disks, and raise these, sizeLimit, --cache-size and --scratch-size.
            requests: {cpu: "4", memory: 16Gi, ephemeral-storage: 12Gi}
            limits: {cpu: "4", memory: 16Gi, ephemeral-storage: 13Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: cache, mountPath: /cache}
      volumes:
        - name: cache
          emptyDir: {sizeLimit: 12Gi}
