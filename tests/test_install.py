"""rigtherm installed outside the checkout, with only what the package carries."""

import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest
from radon.complexity import cc_visit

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
    assert (site / "rigtherm_data/config/grafana/dashboards/fleet.json").is_file()
    # The dashboards' generator needs a library that users do not have.
    code = [path for path in site.rglob("*.py") if path.parent != site / "rigtherm_data/config/examples"]
    assert {path.relative_to(site).parts[0] for path in code} == {"agent", "model"}

    inputs = {"power": "ina226/power1", "pcb_in1": "lm75/temp1"}
    device = {**Bench(tmp_path).device, "board": "antminer-s19-pro", "inputs": inputs}
    with Daemon(tmp_path, [device], command=venv / "bin/rigtherm") as daemon:
        eventually(lambda: daemon.values("temperature_celsius", point="chip114"))


def test_no_function_from_a_sample_to_an_event_is_tangled():
    folders = "core", "transport", "sources", "estimate", "checks", "alerts", "store", "outputs", "daemon"
    paths = [path for folder in folders for path in ROOT.glob(f"agent/{folder}/**/*.py")]
    scores = {
        f"{path.relative_to(ROOT)}: {block.fullname}": block.complexity
        for path in (*paths, *ROOT.glob("model/estimation/*.py"))
        for block in cc_visit(path.read_text())
        if block.letter != "C"
    }
    assert len(scores) > 500
    assert {name: score for name, score in scores.items() if score > 15} == {}


def test_the_daemon_imports_nothing_heavy():
    code = (
        "import sys, agent.cli.run; print([m for m in ('scipy', 'rich', 'matplotlib') if m in sys.modules])"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"
