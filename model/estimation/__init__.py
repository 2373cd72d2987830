"""From power and a few sensors to a mean, a sigma and a forecast for every point."""
