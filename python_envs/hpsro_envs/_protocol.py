"""The wire format: a msgpack header, then arrays in one raw little-endian frame."""

from __future__ import annotations

from typing import Any, NamedTuple

import msgpack
import numpy as np
from numpy.typing import NDArray

from hpsro_envs.adapter import Batch, Flags, Seeds

VERSION = 1
MAX_FRAME = 256 << 20
MAX_GAMES = 1 << 16
_MAX_REQUEST_HEADER = 4096

IDLE, MOVE, START, MOVE_OR_START = range(4)

Header = dict[str, Any]


class ProtocolError(Exception):
    """A request that the protocol does not allow."""


class Command(NamedTuple):
    """The body of a step request. `actions` is indexed by agent of either team, then by slot."""

    seeds: Seeds
    actions: NDArray[np.int32]
    ops: Flags


def read_header(frame: bytes) -> Header:
    """Decode a request's header. msgpack bounds every length by the frame's."""
    if len(frame) > _MAX_REQUEST_HEADER:
        raise ProtocolError(f"a request's header may have {_MAX_REQUEST_HEADER} bytes")
    try:
        header = msgpack.unpackb(frame)
    except (ValueError, TypeError) as error:
        raise ProtocolError(f"the header is not msgpack: {error}") from None
    if not isinstance(header, dict):
        raise ProtocolError("the header is not a map")
    return header


def field(header: Header, key: str, *kinds: type) -> Any:
    """Return a field that a request must have."""
    value = header.get(key)
    if type(value) not in kinds:
        raise ProtocolError(f"the request needs {key!r} of type {kinds[0].__name__}")
    return value


def write_header(header: Header) -> bytes:
    """Encode a reply's header, in which adapters may have left NumPy values."""
    frame: bytes = msgpack.packb(header, default=_plain)
    return frame


def _plain(value: object) -> object:
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    raise TypeError(f"{value!r} cannot be sent: use numbers, strings and tuples")


def read_command(body: bytes, games: int, agents: int) -> Command:
    """Decode a step request into new arrays, which an adapter is free to keep."""
    size = games * (8 + 4 * agents + 1)
    if len(body) != size:
        raise ProtocolError(f"a step's arrays have {size} bytes, not {len(body)}")
    data = bytearray(body)
    return Command(
        seeds=np.frombuffer(data, "<u8", games),
        actions=np.frombuffer(data, "<i4", agents * games, 8 * games).reshape(agents, games),
        ops=np.frombuffer(data, np.uint8, games, size - games),
    )


def batch_arrays(batch: Batch) -> list[Any]:
    """List a batch's arrays in the order in which they are sent."""
    arrays: list[Any] = [batch.payoff]
    for view in batch.teams:
        arrays += view.all_obs, view.state, view.reward, view.stats
    arrays.append(batch.ending)
    for view in batch.teams:
        arrays += view.all_legal, view.alive
    return arrays
