# Leave this file out if Grafana already knows your Prometheus.
apiVersion: 1
datasources:
  - name: Prometheus (rigtherm)
    uid: rigtherm-prometheus
    type: prometheus
    access: proxy
    url: http://127.0.0.1:9090
    jsonData:
      timeInterval: 10s  # the scrape interval
