"""What the Dockerfile says of the image, for tests that build none."""

import re

from tests.support.needs import ROOT


def instruction(name):
    """The arguments of the last one of that name, on one line."""
    text = re.sub(r"\\\n *", "", (ROOT / "Dockerfile").read_text())
    return re.findall(rf"(?m)^{name} (.*)", text)[-1]


def environment():
    return dict(pair.split("=", 1) for pair in instruction("ENV").split())
