"""Runs the `main` of every module of this folder, or of those that are named."""

import importlib
import pkgutil
import sys

from tools import refit

modules = (
    importlib.import_module(f"{refit.__name__}.{found.name}")
    for found in pkgutil.iter_modules(refit.__path__)
    if not found.name.startswith("_")
)
fits = {module.__name__.rpartition(".")[2]: module.main for module in modules if hasattr(module, "main")}
if unknown := set(sys.argv[1:]) - fits.keys():
    sys.exit(f"There is no fit named {min(unknown)!r}. Choose from {', '.join(fits)}.")
for name in sys.argv[1:] or fits:
    print(f"Fitting {name} ...", file=sys.stderr)
    try:
        fits[name]()
    except FileNotFoundError as error:
        sys.exit(f"{error.filename} is missing. The fits need the captures in ../shared.")
