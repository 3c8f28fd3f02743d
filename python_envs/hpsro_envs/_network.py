"""Where a sidecar may listen, and the CURVE keys that guard it beyond loopback."""

from __future__ import annotations

import ipaddress
import os
import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

import zmq

from hpsro_envs._protocol import MAX_FRAME

_TCP = re.compile(r"tcp://(?P<host>\[[0-9A-Fa-f:.]+\]|[\w.-]+|\*):(?P<port>[0-9]{1,5}|\*)")
_KEY_FILE = re.compile(rb"(secret|public) ([0-9a-zA-Z.\-:+=^!/*?&<>()\[\]{}@%$#]{40})\s*")
_MAX_KEY_FILE = 256
_DOMAIN = "hpsro"


@dataclass(frozen=True)
class Keys:
    """A sidecar's secret key, and the public keys of the trainers that it serves."""

    secret: bytes
    allowed: frozenset[bytes]

    def callback(self, domain: str, key: bytes) -> bool:
        """Tell pyzmq's authenticator whether to admit a trainer."""
        return key in self.allowed


def write_keys(name: str) -> tuple[Path, Path]:
    """Write a new pair as NAME.key, which only its owner can read, and NAME.pub."""
    public, secret = zmq.curve_keypair()
    secret_file, public_file = Path(f"{name}.key"), Path(f"{name}.pub")
    for path in (secret_file, public_file):
        if path.exists():
            raise FileExistsError(f"{path} exists: choose another name, or remove it first")
    with open(os.open(secret_file, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "wb") as file:
        file.write(b"secret %s\n" % secret)
    public_file.write_bytes(b"public %s\n" % public)
    return secret_file, public_file


def read_key(path: Path, label: str) -> bytes:
    """Read a key whose label must be `secret` or `public`."""
    with path.open("rb") as file:
        match = _KEY_FILE.fullmatch(file.read(_MAX_KEY_FILE))
    if not match or match[1].decode() != label:
        raise ValueError(f"{path} holds no {label} key: make one with `python -m hpsro_envs keys`")
    return match[2]


def endpoint(address: str, *, keys: bool) -> str:
    """Return what to bind for an address that is allowed. No socket is opened."""
    if address.startswith("ipc://"):
        return address
    match = _TCP.fullmatch(address)
    if not match or (match["port"] != "*" and int(match["port"]) > 65535):
        raise ValueError(f"{address!r} is neither tcp://HOST:PORT nor ipc://PATH")
    host = "127.0.0.1" if match["host"] == "localhost" else match["host"]
    if not keys and not _is_loopback(host):
        raise ValueError(f"{address} is beyond loopback, which needs --key and --allow")
    return f"tcp://{host}:{match['port']}"


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host.strip("[]")).is_loopback
    except ValueError:
        return False


@contextmanager
def listen(address: str, keys: Keys | None) -> Iterator[zmq.Socket[bytes]]:
    """Bind a reply socket. With keys, it admits only the trainers that they allow."""
    address = endpoint(address, keys=keys is not None)
    with ExitStack() as stack:
        context: zmq.Context[zmq.Socket[bytes]] = stack.enter_context(zmq.Context())
        if keys:
            # This brings in asyncio, which would slow the start of every sidecar.
            from zmq.auth.thread import ThreadAuthenticator

            authenticator = ThreadAuthenticator(context)
            authenticator.start()
            stack.callback(authenticator.stop)
            authenticator.configure_curve_callback(_DOMAIN, keys)
        socket = stack.enter_context(context.socket(zmq.REP))
        socket.linger = 0
        socket.maxmsgsize = MAX_FRAME
        socket.ipv6 = address.startswith("tcp://[")
        if keys:
            socket.curve_secretkey = keys.secret
            socket.curve_server = True
            # Should the authenticator ever be gone, nobody is admitted.
            socket.zap_domain = _DOMAIN.encode()
            socket.setsockopt(zmq.ZAP_ENFORCE_DOMAIN, 1)
        socket.bind(address)
        yield socket
