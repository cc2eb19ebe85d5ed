# A Service goes by readiness, and the standby is ready too. This proxy goes by who leads.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: dockd-proxy
spec:
  replicas: 2
  selector:
    matchLabels: {app.kubernetes.io/name: dockd-proxy}
  template:
    metadata:
      labels: {app.kubernetes.io/name: dockd-proxy}
    spec:
      automountServiceAccountToken: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 99
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: haproxy
          image: haproxy:3.0
          ports:
            - {name: http, containerPort: 8080}
          env:
            - name: NAMESPACE
              valueFrom:
                fieldRef: {fieldPath: metadata.namespace}
          readinessProbe:
            tcpSocket: {port: http}
          resources:
            requests: {cpu: 20m, memory: 64Mi}
            limits: {memory: 256Mi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: settings, mountPath: /usr/local/etc/haproxy, readOnly: true}
      volumes:
        - {name: settings, configMap: {name: dockd-proxy}}
---
# The pages. Point your Ingress here.
apiVersion: v1
kind: Service
metadata:
  name: dockd
spec:
  selector: {app.kubernetes.io/name: dockd-proxy}
  ports:
    - {name: http, port: 80, targetPort: http}
