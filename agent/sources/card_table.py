"""Which built-in board models a graphics card, by the kind of memory that it has.

The kinds are those of TechPowerUp's GPU database. AMD's PCI ids are from libdrm's amdgpu.ids and pci.ids,
and Intel's from the kernel's pciids.h. A name that was sold with two kinds has the commoner.
"""

import re
from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class CardFamily:
    """Cards that share a board. Both patterns are regular expressions, and ignore case."""

    board: str
    names: str
    """Whole words of the name."""
    pci_ids: str = ""
    """The whole of `vendor:device`."""


# The first that matches counts.
FAMILIES = (
    # A laptop has GDDR6 where the desktop card of its number has GDDR6X.
    CardFamily("gpu-gddr6", r"RTX [34]0\d0 .*(Laptop|Mobile|Max-Q)"),
    CardFamily("gpu-rtx-3080", r"RTX 3080$"),
    CardFamily("gpu-rtx-3090", r"RTX 3090$"),
    CardFamily("gpu-gddr6x", r"RTX (3070 Ti|30[89]0|40[789]0D?)|CMP [79]0HX"),
    CardFamily("gpu-hbm", r"CMP 170HX|TITAN V|G?[PV]100S?|(?<!RTX )(A30|A[18]00|G?H[128]00|H20)"),
    CardFamily("gpu-gddr6", r"RTX ([234]0[5-8]0|5050)|GTX 16(60 (Ti|SUPER)|50 (Ti|SUPER)|30)|CMP [345]0HX"),
    CardFamily("gpu-gddr6", r"TITAN RTX|Quadro RTX|RTX A\d{3,4}|RTX \d{4}( SFF)? Ada|T4|A10G?|A40|L4|L40S?"),
    # GDDR5X counts as GDDR5.
    CardFamily("gpu-gddr5", r"GTX (9[5-8]0|10[5-8]0|16[56]0)|TITAN Xp?|P10[246]|Quadro P\d{3,4}|Tesla P40?"),
    # Vega 10 and 20, Fiji, Navi 12 and the Instinct cards.
    CardFamily(
        "gpu-hbm",
        r"RX Vega (56|64)|Radeon VII|R9 Fury|Instinct MI\d{2,3}X?",
        "1002:(68[67].|66a.|7300|736.|738.|740.)",
    ),
    # Polaris, Hawaii and Tonga.
    CardFamily("gpu-gddr5", r"RX [45][5-9]0X?|R9 [23][89]0X?", "1002:(67[a-f].|69[2389].)"),
    # Navi 10 to 48.
    CardFamily("gpu-gddr6", r"RX (5[3-7]|6[3-9]|7[4-9]|90)\d0[MS]?", "1002:(73[14a-f].|74[2-9].|75[59].)"),
    # Alchemist and Battlemage.
    CardFamily("gpu-gddr6", r"Arc (Pro )?[AB]\d{2,3}M?", "8086:(56[9abc].|e2[012].)"),
)


def board_of(name: str, pci_id: str = "") -> str:
    """The PCI id goes before the name. A card that is not in the table gets `gpu`."""
    by_id = (each for each in FAMILIES if pci_id and re.fullmatch(each.pci_ids, pci_id, re.IGNORECASE))
    by_name = (each for each in FAMILIES if re.search(rf"\b(?:{each.names})\b", name, re.IGNORECASE))
    family = next(by_id, None) or next(by_name, None)
    return family.board if family else "gpu"
