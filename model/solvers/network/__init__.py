"""Hand-written networks of nodes and branches."""
