"""A device's `labels:`, which go to Prometheus."""

import re
import unicodedata

from model.files.entry import Entry

MOST_LABELS = 32
LONGEST_VALUE = 256
RESERVED = ("device", "model", "firmware", "job", "instance")


def label_problem(name: str) -> str | None:
    if name in RESERVED:
        return f"the label {name!r} is set by rigtherm or Prometheus"
    if not re.fullmatch(r"(?!__)[A-Za-z_][A-Za-z0-9_]{0,63}", name):
        return "a label's name takes up to 64 of A-Z, a-z, 0-9 and _, and begins with neither a digit nor __"
    return None


def read_labels(section: Entry) -> dict[str, str]:
    """A label without a value is kept as empty, to switch off an inherited one."""
    labels = {}
    for name, entry in section.mapping().items():
        if problem := label_problem(name):
            raise entry.error(f"{problem}. Rename it.")
        # One spelling of an accent, or a query typed elsewhere would not match.
        labels[name] = unicodedata.normalize("NFC", " ".join(entry.text("").split()))
        if re.search(r"[\x00-\x1f\x7f-\x9f]", labels[name]):
            raise entry.error("holds an invisible control character. Retype it.")
        if len(labels[name]) > LONGEST_VALUE:
            raise entry.error(f"is longer than a label's limit of {LONGEST_VALUE} characters. Shorten it.")
    return labels
