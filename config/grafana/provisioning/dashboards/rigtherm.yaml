apiVersion: 1
providers:
  - name: rigtherm
    folder: rigtherm
    type: file
    options:
      path: /var/lib/grafana/dashboards/rigtherm
