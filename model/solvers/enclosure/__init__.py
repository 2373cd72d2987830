"""A box of electronics as one heated, anisotropic block."""
