"""ASIC miners on the network: one module for each family of firmware."""
