"""Devices by `range:` of addresses."""

import re
from collections.abc import Iterator
from ipaddress import IPv4Address, IPv4Network

from model.errors import InputError
from model.files.entry import Entry

_PARTS = ("{a}", "{b}", "{c}", "{d}")
SPAN = re.compile(r"[0-9]+(?:\.[0-9]+){3}(?:/[0-9]+|\s*[-\u2010-\u2015]\s*[0-9.]+)")
"""What is meant as a range or a subnet, be it a valid one or not."""


def devices_in_range(group: Entry, most: int) -> Iterator[Entry]:
    """The name and source of each, as if they had been typed."""
    place, span = group["range"], _read_span(group["range"], most)
    gaps = group["except"]
    left_out: set[int] = set()
    for entry in gaps.one_or_more(most):
        gap = _read_span(entry, most, whole_network=True)
        if gap.start >= span.stop or gap.stop <= span.start:
            raise entry.error(f"{entry.text()} lies outside the range. Correct or remove it.")
        left_out.update(gap)
    if left_out.issuperset(span):
        raise gaps.error("leaves no address of the range. Remove the whole entry instead.")
    name, source = group["name"], group["source"]
    names, sources = _read_pattern(name, "{address}"), _read_pattern(source, "miner://{address}")
    for number in span:
        if number not in left_out:
            address = str(IPv4Address(number))
            keys = {
                "name": name.holding(_fill(names, address, address.replace(".", "-"))),
                "source": source.holding(_fill(sources, address, address)),
            }
            yield Entry(keys, place.file, place.line, f"{group.key} at {address}")


def _read_pattern(entry: Entry, default: str) -> str:
    if isinstance(entry.value, dict):
        raise entry.error(f'a pattern needs quotes, like "{default}".')
    pattern = entry.text(default)
    if not any(field in pattern for field in ("{address}", *_PARTS)):
        raise entry.error(
            "would be the same for the whole range. Put in {address}, or {d} for its last part."
        )
    return pattern


def _fill(pattern: str, address: str, whole: str) -> str:
    for field, part in zip(_PARTS, address.split("."), strict=True):
        pattern = pattern.replace(field, part)
    return pattern.replace("{address}", whole)


def _read_span(entry: Entry, most: int, *, whole_network: bool = False) -> range:
    typed = entry.text().strip()
    try:
        return parse_span(typed, most, whole_network=whole_network)
    except InputError as error:
        raise entry.error(str(error)) from None


def parse_span(typed: str, most: int, *, whole_network: bool = False) -> range:
    """The addresses of a range or a subnet, as numbers."""
    try:
        if "/" in typed:
            network = IPv4Network(typed)
            ends = 0 if whole_network or network.prefixlen > 30 else 1
            first, last = int(network[0]) + ends, int(network[-1]) - ends
        else:
            start, dash, end = (part.strip() for part in re.sub("[\u2010-\u2015]", "-", typed).partition("-"))
            end = end if "." in end else f"{start.rpartition('.')[0]}.{end}"
            first, last = int(IPv4Address(start)), int(IPv4Address(end if dash else start))
    except ValueError:
        raise InputError(
            "is not a range of IPv4 addresses. Write 192.0.2.10-192.0.2.60, 192.0.2.10-60, "
            "or a network from its first address, like 192.0.2.0/24."
        ) from None
    if last < first:
        raise InputError(f"{typed} runs backwards. Put the lower address first.")
    if last - first >= most:
        raise InputError(f"{typed} has {last - first + 1} addresses, and the limit is {most}. Narrow it.")
    return range(first, last + 1)
