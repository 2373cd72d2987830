"""A compiled model's response all over the plane where most heat is made. Reading one needs no solver."""

import io
import zipfile
from dataclasses import dataclass

import numpy as np

from model.arrays import Floats


@dataclass(frozen=True, eq=False)
class CompiledField:
    """The nodes run row by row. The fan levels, poles and rails are the model's. NaN is a cut-out."""

    x: Floats
    y: Floats
    held: Floats
    """[levels, nodes] in °C: what the held faces contribute."""
    inlet_weight: Floats
    """[levels, nodes]"""
    residues: Floats
    """[poles, levels, rails, nodes] in K/W."""
    influence: Floats
    """[sources, nodes] in K/W, settled, at the nominal fan speed."""

    def to_bytes(self) -> bytes:
        file = io.BytesIO()
        np.savez(file, **vars(self))
        return file.getvalue()

    @classmethod
    def from_bytes(cls, data: bytes) -> "CompiledField":
        """Raises ValueError unless the bytes are whole. The archive has a checksum for each array."""
        try:
            with np.load(io.BytesIO(data)) as arrays:
                return cls(**arrays)
        except (zipfile.BadZipFile, EOFError, OSError, TypeError, RuntimeError) as error:
            raise ValueError("The compiled field is damaged.") from error
