# Four shards, for Kubernetes 1.28 or later. docs/reference/containers.md has the steps.
apiVersion: v1
kind: ConfigMap
metadata:
  name: rigtherm
data:
  rigtherm.yaml: |
    format: 1
    name: site  # without it, each shard would take the name of its pod
    interval: 10 s
    http: {password_file: rigtherm.password}
    # mqtt: {host: mosquitto}
    devices:
      - inventory: miners.csv
  miners.csv: |
    name,address,rack
    a-01,192.0.2.11,1
    a-02,192.0.2.12,1
---
# Gives each shard a name: rigtherm-1.rigtherm and so on.
apiVersion: v1
kind: Service
metadata:
  name: rigtherm
spec:
  clusterIP: None
  # A shard with one failing check is not ready, but its alerts must still be scraped.
  publishNotReadyAddresses: true
  selector: {app.kubernetes.io/name: rigtherm}
  ports:
    - {name: http, port: 9958}
---
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: rigtherm
spec:
  # Change it together with --shard below and the targets in prometheus.yml.
  # `kubectl scale` alone would leave miners unwatched.
  replicas: 4
  ordinals: {start: 1}
  serviceName: rigtherm
  # No shard waits for another.
  podManagementPolicy: Parallel
  selector:
    matchLabels: {app.kubernetes.io/name: rigtherm}
  template:
    metadata:
      labels: {app.kubernetes.io/name: rigtherm}
    spec:
      automountServiceAccountToken: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 9958
        runAsGroup: 9958
        fsGroup: 9958
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: rigtherm
          image: rigtherm:0.1.0  # the name under which you pushed it
          # --listen keeps every shard on one port.
          args: [run, --shard, $(SHARD)/4, --listen, "0.0.0.0:9958"]
          env:
            - name: SHARD
              valueFrom:
                fieldRef: {fieldPath: "metadata.labels['apps.kubernetes.io/pod-index']"}
          ports:
            - {name: http, containerPort: 9958}
          readinessProbe:
            httpGet: {path: /health, port: http}
            timeoutSeconds: 5
          # Any answer will do. A restart would not mend a failing check, and would interrupt the others.
          livenessProbe:
            exec:
              command:
                - python3
                - -c
                - |
                  import http.client
                  connection = http.client.HTTPConnection("127.0.0.1:9958")
                  connection.request("GET", "/health")
                  connection.getresponse()
            initialDelaySeconds: 60
            periodSeconds: 20
            timeoutSeconds: 10
          # No limits: a shard that is throttled or killed misses an overheat.
          resources:
            requests: {cpu: 500m, memory: 512Mi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: config, mountPath: /etc/rigtherm, readOnly: true}
            - {name: state, mountPath: /var/lib/rigtherm}
      volumes:
        - name: config
          projected:
            sources:
              - configMap: {name: rigtherm}
              - secret: {name: rigtherm}
  volumeClaimTemplates:
    - metadata:
        name: state
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: {storage: 5Gi}
