"""Names the packages; pyproject.toml has the rest. The links in src/dockd/ are not followed, as a zip loses them."""

from setuptools import find_packages, setup

LAYERS = ("solvers", "daemon", "adapters")

setup(
    packages=["dockd", *(f"dockd.{name}" for name in find_packages() if name.partition(".")[0] in LAYERS)],
    package_dir={"dockd": "src/dockd"} | {f"dockd.{layer}": layer for layer in LAYERS},
)
