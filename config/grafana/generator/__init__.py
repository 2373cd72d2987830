"""Makes the dashboards. From the checkout: `python -m config.grafana.generator`."""
