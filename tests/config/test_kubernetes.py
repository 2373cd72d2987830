"""The shipped StatefulSet: its schema, its wiring, and its command line in a real daemon."""

import json
import os
import shutil
import subprocess

import kubernetes_validate
import pytest
import yaml

from agent.config.shard import shard_of
from tests.support import image
from tests.support.daemon import get, rigtherm
from tests.support.needs import RIGTHERM, ROOT, eventually, free_port, program

FOLDER = ROOT / "config/kubernetes"
MANIFEST = (FOLDER / "rigtherm.yaml").read_text()
CONFIG_MAP, SERVICE, STATEFUL_SET = yaml.safe_load_all(MANIFEST)
SPEC = STATEFUL_SET["spec"]
POD = SPEC["template"]["spec"]
(CONTAINER,) = POD["containers"]
ORDINALS = range(SPEC["ordinals"]["start"], SPEC["ordinals"]["start"] + SPEC["replicas"])
PORT = CONTAINER["ports"][0]["containerPort"]
OLDEST = "1.28"
"""The first to label a pod with its ordinal."""


def arguments(ordinal):
    """As the kubelet expands them."""
    (variable,) = CONTAINER["env"]
    fields = {"metadata.labels['apps.kubernetes.io/pod-index']": str(ordinal)}
    value = fields[variable["valueFrom"]["fieldRef"]["fieldPath"]]
    return [word.replace(f"$({variable['name']})", value) for word in CONTAINER["args"]]


@pytest.mark.parametrize("version", [OLDEST, kubernetes_validate.utils.latest_version()])
def test_it_fits_the_schema(version):
    for resource in yaml.safe_load_all(MANIFEST):
        kubernetes_validate.validate(resource, version, strict=True)


@pytest.mark.parametrize("field", ["ordinals", "readOnlyRootFilesystem"])
def test_a_misspelt_field_does_not(field):
    *_, misspelt = yaml.safe_load_all(MANIFEST.replace(f"{field}:", f"{field}x:"))
    with pytest.raises(kubernetes_validate.ValidationError, match=f"{field}x"):
        kubernetes_validate.validate(misspelt, OLDEST, strict=True)


def test_the_pods_are_every_shard_once():
    shards = [words[words.index("--shard") + 1] for words in map(arguments, ORDINALS)]
    assert shards == [f"{index}/{SPEC['replicas']}" for index in range(1, SPEC["replicas"] + 1)]


def test_the_names_agree_with_each_other_and_the_image():
    assert SPEC["serviceName"] == SERVICE["metadata"]["name"]
    labels = SPEC["template"]["metadata"]["labels"]
    assert SERVICE["spec"]["selector"] == SPEC["selector"]["matchLabels"] == labels
    (config,), (state,) = POD["volumes"], SPEC["volumeClaimTemplates"]
    assert {"configMap": CONFIG_MAP["metadata"]} in config["projected"]["sources"]
    assert {mount["name"]: mount["mountPath"] for mount in CONTAINER["volumeMounts"]} == {
        config["name"]: image.instruction("WORKDIR"),
        state["metadata"]["name"]: image.environment()["STATE_DIRECTORY"],
    }
    assert "{runAsUser}:{runAsGroup}".format(**POD["securityContext"]) == image.instruction("USER")


def test_prometheus_lists_every_pod(tmp_path):
    (job,) = yaml.safe_load((FOLDER / "prometheus.yml").read_text())["scrape_configs"]
    name = STATEFUL_SET["metadata"]["name"]
    targets = [f"{name}-{ordinal}.{SPEC['serviceName']}:{PORT}" for ordinal in ORDINALS]
    assert (job["job_name"], job["static_configs"]) == ("rigtherm", [{"targets": targets}])
    for folder in ("kubernetes", "prometheus"):
        shutil.copytree(ROOT / "config" / folder, tmp_path / folder)
    (tmp_path / "kubernetes/rigtherm.password").write_text("secret\n")
    subprocess.run(
        [program("promtool"), "check", "config", tmp_path / "kubernetes/prometheus.yml"], check=True
    )


def test_the_last_pod_starts_its_shard_and_passes_its_probes(tmp_path):
    names = [f"m{number}" for number in range(24)]
    rows = "".join(f"{name},host:\n" for name in names)
    files = CONFIG_MAP["data"] | {"miners.csv": f"name,source\n{rows}", "rigtherm.password": "secret\n"}
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    address = f"127.0.0.1:{free_port()}"
    words = [word.replace(f"0.0.0.0:{PORT}", address) for word in arguments(ORDINALS[-1])]
    probe = CONTAINER["livenessProbe"]["exec"]["command"]
    probe = [word.replace(f"127.0.0.1:{PORT}", address) for word in probe]
    variables = os.environ | {"STATE_DIRECTORY": str(tmp_path / "state")}
    with subprocess.Popen([RIGTHERM, *words], cwd=tmp_path, env=variables) as daemon:
        try:
            eventually(lambda: get(f"http://{address}{CONTAINER['readinessProbe']['httpGet']['path']}"))
            assert subprocess.run(probe).returncode == 0
            assert get(f"http://{address}/metrics") is None
            fleet = json.loads(rigtherm("status", "--json", "--listen", address, cwd=tmp_path).stdout)
        finally:
            daemon.kill()
    assert subprocess.run(probe, capture_output=True).returncode != 0
    own = {name for name in names if shard_of(name, SPEC["replicas"]) == SPEC["replicas"]}
    assert {device["name"] for device in fleet["devices"]} == own != set()
    assert fleet["name"] == "site"
