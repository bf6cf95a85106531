"""Values as the bytes that the ledger stores. Everything is JSON or packed bits; nothing is pickled."""

import json
import struct
from typing import Any

import numpy as np

from backends.samples import Samples

_SHAPE = struct.Struct("<II")


def pack_json(value: Any) -> bytes:
    return json.dumps(value, separators=(",", ":"), default=_plain).encode()


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    raise TypeError(f"{type(value).__name__} is not JSON data")


def pack_samples(samples: Samples) -> bytes:
    """Rows and width, a 32-bit count per row (all little-endian), then each row's bits, first bit highest."""
    rows = np.packbits(samples.bits, axis=1)
    return _SHAPE.pack(*samples.bits.shape) + samples.counts.astype("<u4").tobytes() + rows.tobytes()


def unpack_samples(data: bytes) -> Samples:
    rows, width = _SHAPE.unpack_from(data)
    counts = np.frombuffer(data, "<u4", rows, _SHAPE.size)
    packed = np.frombuffer(data, np.uint8, offset=_SHAPE.size + counts.nbytes).reshape(rows, (width + 7) // 8)
    return Samples(np.unpackbits(packed, axis=1, count=width), counts.astype(np.int64))
