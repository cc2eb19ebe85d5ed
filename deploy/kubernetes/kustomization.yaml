# One terminal: a leader, a standby, and a proxy that sends the pages to whichever leads. The broker and Redis are
# yours. Make the secret "dockd" first (see docs/operations.md), then:  kubectl apply -k deploy/kubernetes
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: dockd
resources: [daemon.yaml, proxy.yaml]

images:
  - name: dockd
    newName: dockd # where you pushed the image
    newTag: 0.3.0

# A change to any of these rolls the pods that use it.
configMapGenerator:
  - name: dockd-servers
    literals:
      - DOCKD_MQTT=mqtt://mosquitto:1883
      - DOCKD_MQTT_USERNAME=dockd
      - DOCKD_REDIS=redis://redis:6379
  - name: dockd-terminal
    files: [terminal.toml]
  - name: dockd-proxy
    files: [haproxy.cfg]
