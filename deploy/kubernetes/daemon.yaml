apiVersion: apps/v1
kind: Deployment
metadata:
  name: dockd
spec:
  replicas: 2
  # An old pod stops only once a new one could take over from it.
  strategy:
    rollingUpdate: {maxSurge: 1, maxUnavailable: 0}
  selector:
    matchLabels: {app.kubernetes.io/name: dockd}
  template:
    metadata:
      labels: {app.kubernetes.io/name: dockd}
      annotations: {prometheus.io/scrape: "true", prometheus.io/port: "8080"}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false # they would be DOCKD_* variables
      securityContext:
        runAsNonRoot: true
        fsGroup: 10001
        seccompProfile: {type: RuntimeDefault}
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: {app.kubernetes.io/name: dockd}
      containers:
        - name: dockd
          image: dockd
          ports:
            - {name: http, containerPort: 8080}
          envFrom:
            - configMapRef: {name: dockd-servers}
            - secretRef: {name: dockd}
          startupProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 2
            timeoutSeconds: 5
            failureThreshold: 60
          livenessProbe:
            httpGet: {path: /healthz, port: http}
            timeoutSeconds: 5
          # A standby never passes plain /readyz, and a rollout would wait for it for ever.
          readinessProbe:
            httpGet: {path: "/readyz?standby=ok", port: http}
            periodSeconds: 5
            timeoutSeconds: 5
          resources:
            requests: {cpu: "1", memory: 512Mi}
            limits: {memory: 1536Mi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: terminal, mountPath: /etc/dockd, readOnly: true}
            - {name: compiled, mountPath: /var/cache/dockd}
            - {name: scratch, mountPath: /tmp}
      volumes:
        - {name: terminal, configMap: {name: dockd-terminal}}
        - {name: compiled, emptyDir: {}}
        - {name: scratch, emptyDir: {}}
---
# Lists both daemons, for the proxy to choose from.
apiVersion: v1
kind: Service
metadata:
  name: dockd-daemons
spec:
  clusterIP: None
  publishNotReadyAddresses: true
  selector: {app.kubernetes.io/name: dockd}
  ports:
    - {name: http, port: 8080, targetPort: http}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: dockd
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app.kubernetes.io/name: dockd}
