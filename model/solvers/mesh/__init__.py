"""Solvers on a graded mesh, for boards that are not uniform layers with linear physics."""
