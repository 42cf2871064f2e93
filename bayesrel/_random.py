"""Seeds, and one stream of random numbers for each purpose."""

from __future__ import annotations

import secrets
import zlib

import numpy as np

from ._errors import whole
from ._spelling import option


def checked_seed(seed: int | None) -> int:
    return secrets.randbelow(2**31) if seed is None else whole(option("seed"), seed, 0, 2**63 - 1)


def random_stream(seed: int, purpose: str) -> np.random.Generator:
    """Random numbers of one's own, so that no result depends on what else was computed."""
    return np.random.default_rng([seed, zlib.crc32(purpose.encode())])
