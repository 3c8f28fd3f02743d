"""Matching pennies, straight on the protocol: the model for a sidecar in another language."""

import os
import struct

import msgpack
import zmq

MOVE, MOVE_OR_START = 1, 3
TEAM = {"agents": [{"name": "player", "obs": 1, "actions": 2}], "state": 1}
SPEC = {"name": "pennies", "teams": [TEAM, TEAM], "max_steps": 1, "seedable": True}


def step(body: bytes, games: int) -> bytes:
    """Every move ends its game, and every game looks the same."""
    values = struct.unpack(f"<{games}Q{2 * games}i{games}B", body)
    _seeds, first, second, ops = (values[i * games : (i + 1) * games] for i in range(4))
    endings = [op in (MOVE, MOVE_OR_START) for op in ops]
    won = [end * (1 if a == b else -1) for end, a, b in zip(endings, first, second, strict=True)]
    lost = [-payoff for payoff in won]
    ones = [1] * games
    reply = struct.pack(f"<{2 * games}d", *won, *lost)
    for rewards in (won, lost):
        reply += struct.pack(f"<{3 * games}f", *ones, *ones, *rewards)  # obs, state, reward
    return reply + bytes(endings) + 2 * bytes(2 * ones + ones)  # each team's legal and alive


socket = zmq.Context().socket(zmq.REP)
socket.bind(os.environ["HPSRO_ADDRESS"])
while True:
    header, *body = socket.recv_multipart()
    request = msgpack.unpackb(header)
    if request["op"] == "open":
        games = request["games"]
        socket.send(msgpack.packb({"protocol": 1, "spec": SPEC}))
    elif request["op"] == "step":
        socket.send_multipart([msgpack.packb({}), step(body[0], games)])
    else:
        socket.send(msgpack.packb({} if request["op"] == "close" else {"unsupported": True}))
