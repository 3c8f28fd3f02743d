"""The sidecar's command line."""

from __future__ import annotations

import argparse
import faulthandler
import json
import os
import signal
import sys
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any

import zmq

from hpsro_envs import _network
from hpsro_envs._loader import LoadError, load
from hpsro_envs._server import Server


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="python -m hpsro_envs", description="Serve a two-team game to the hpsro trainer."
    )
    commands = parser.add_subparsers(dest="command", required=True)
    serve = commands.add_parser("serve", help="serve a Game or Adapter class")
    serve.set_defaults(run=_serve)
    serve.add_argument("adapter", help="module:Class or file.py:Class")
    serve.add_argument(
        "--options", type=_options, default={}, help="the class's keyword arguments, as JSON"
    )
    serve.add_argument("--listen", metavar="ADDRESS", help="tcp://HOST:PORT or ipc://PATH")
    serve.add_argument("--key", type=Path, help="this sidecar's secret key file")
    serve.add_argument(
        "--allow", type=Path, action="append", help="a trainer's public key file; may be repeated"
    )
    keys = commands.add_parser("keys", help="write a CURVE key pair as NAME.key and NAME.pub")
    keys.set_defaults(run=_keys)
    keys.add_argument("name")
    return parser


def _options(text: str) -> dict[str, Any]:
    try:
        options = json.loads(text)
    except ValueError:
        options = None
    if not isinstance(options, dict):
        raise argparse.ArgumentTypeError("give a JSON object, such as '{\"size\": 5}'")
    return options


def _keys(args: argparse.Namespace) -> None:
    try:
        secret, public = _network.write_keys(args.name)
    except OSError as error:
        sys.exit(f"hpsro_envs: {error}")
    print(f"Keep {secret} secret, and copy {public} to the other end.")


def _serve(args: argparse.Namespace) -> None:
    faulthandler.enable()
    _handle_signals(by_hand=args.listen is not None)
    with ExitStack() as stack:
        try:
            socket = stack.enter_context(_network.listen(_address(args), _read_keys(args)))
        except (OSError, ValueError, zmq.ZMQError) as error:
            sys.exit(f"hpsro_envs: {error}")
        try:
            server = stack.enter_context(closing(Server(load(args.adapter, args.options))))
        except LoadError as error:
            sys.exit(f"hpsro_envs: {error}")
        if args.listen:
            print(f"Listening on {socket.getsockopt_string(zmq.LAST_ENDPOINT)}", flush=True)
        server.run(socket)


def _address(args: argparse.Namespace) -> str:
    address: str | None = args.listen or os.environ.get("HPSRO_ADDRESS")
    if not address:
        raise ValueError("say where to listen, as in --listen tcp://127.0.0.1:5555")
    return address


def _read_keys(args: argparse.Namespace) -> _network.Keys | None:
    if not args.key and not args.allow:
        return None
    if not args.key or not args.allow:
        raise ValueError("--key and --allow must be given together")
    allowed = frozenset(_network.read_key(path, "public") for path in args.allow)
    return _network.Keys(_network.read_key(args.key, "secret"), allowed)


def _handle_signals(*, by_hand: bool) -> None:
    """Stop cleanly if started by hand. A trainer's sidecar is the trainer's to stop.

    A handler that does nothing is used in place of SIG_IGN, which the
    simulator's own child processes would inherit.
    """
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, (lambda *_: sys.exit()) if by_hand else (lambda *_: None))
    signal.signal(signal.SIGUSR1, lambda *_: None)


if __name__ == "__main__":
    _args = _parser().parse_args()
    _args.run(_args)
