"""A cylinder of another material in a layer: a via, or a coin under a chip."""
