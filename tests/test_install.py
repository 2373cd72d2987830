"""rigtherm installed outside the checkout, with only what the package carries."""

import ast
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

from tests.support.bench import Bench
from tests.support.daemon import Daemon
from tests.support.needs import ROOT, eventually, program


def run(*command):
    subprocess.run(command, check=True, capture_output=True)


def wheel(folder):
    run(sys.executable, "-m", "build", "--no-isolation", "--outdir", folder, ROOT)
    return next(folder.glob("*.whl"))


def git_url(_):
    program("git")
    return f"git+{ROOT.as_uri()}"


@pytest.mark.parametrize("package", [wheel, git_url])
def test_the_installed_daemon_has_its_builtin_boards(tmp_path, package):
    venv = tmp_path / "venv"
    run(sys.executable, "-m", "venv", "--without-pip", venv)
    # Borrowing the dependencies keeps this offline. A .pth line does not bring the editable install with it.
    site = Path(sysconfig.get_path("purelib", vars={"base": venv}))
    (site / "dependencies.pth").write_text(sysconfig.get_path("purelib"))
    install = (
        "-m",
        "pip",
        "install",
        "--no-deps",
        "--no-index",
        "--no-build-isolation",
        "--ignore-installed",
    )
    run(venv / "bin/python", *install, package(tmp_path))
    assert (site / "rigtherm_data/systemd/rigtherm.service").is_file()

    inputs = {"power": "ina226/power1", "pcb_in1": "lm75/temp1"}
    device = {**Bench(tmp_path).device, "board": "antminer-s19-pro", "inputs": inputs}
    with Daemon(tmp_path, [device], command=venv / "bin/rigtherm") as daemon:
        eventually(lambda: daemon.values("temperature_celsius", point="chip114"))


def test_the_model_never_imports_the_agent():
    for path in ROOT.glob("model/**/*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import | ast.ImportFrom):
                modules = [getattr(node, "module", None) or alias.name for alias in node.names]
                assert not any(module.partition(".")[0] == "agent" for module in modules), path


def test_the_daemon_imports_nothing_heavy():
    code = (
        "import sys, agent.cli.run; print([m for m in ('scipy', 'rich', 'matplotlib') if m in sys.modules])"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"
