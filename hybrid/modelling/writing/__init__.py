"""`Model.write`: a model as a mixed-integer program, in an LP or MPS file."""

from __future__ import annotations

import gzip
import os
import warnings
from typing import TYPE_CHECKING

from hybrid.base import files
from hybrid.base.errors import ModelError
from hybrid.modelling.writing.formats import lp_lines, mps_lines
from hybrid.modelling.writing.linearisation import Linearisation

if TYPE_CHECKING:
    from hybrid.modelling.model import Model

_FORMATS = {".lp": lp_lines, ".mps": mps_lines}


def write(model: Model, path: files.FilePath, *, indicators: bool) -> None:
    name = os.fspath(path).lower()
    lines = _FORMATS.get(os.path.splitext(name.removesuffix(".gz"))[1])
    if lines is None:
        raise ModelError(f"the extension says what to write, so {os.fspath(path)!r} must end in .lp or .mps")
    files.check_writable(path)
    linear = Linearisation(model, use_indicators=indicators)
    text = "".join(line + "\n" for line in lines(linear.program)).encode()
    files.write(path, [gzip.compress(text, 6, mtime=0) if name.endswith(".gz") else text])
    for doubt in linear.doubts.values():
        warnings.warn(doubt, stacklevel=3)
