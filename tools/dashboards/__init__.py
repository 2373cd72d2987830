"""Makes the dashboards. From the checkout: `python -m tools.dashboards`."""
