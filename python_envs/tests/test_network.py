"""Where a sidecar may listen. These tests open no socket."""

import pytest

from hpsro_envs._network import endpoint, read_key, write_keys


@pytest.mark.parametrize("address", ["tcp://127.0.0.1:*", "tcp://[::1]:5555", "ipc:///run/game"])
def test_loopback_needs_no_keys(address):
    assert endpoint(address, keys=False) == address


@pytest.mark.parametrize("host", ["*", "0.0.0.0", "[::]", "192.0.2.1", "eth0", "127.0.0.1.invalid"])
def test_beyond_loopback_needs_keys(host):
    address = f"tcp://{host}:5555"
    with pytest.raises(ValueError, match="beyond loopback"):
        endpoint(address, keys=False)
    assert endpoint(address, keys=True) == address


@pytest.mark.parametrize(
    "address", ["5555", "tcp://127.0.0.1", "tcp://127.0.0.1:70000", "tcp://127.0.0.1:1;*:2"]
)
def test_other_addresses_are_refused(address):
    with pytest.raises(ValueError, match="neither"):
        endpoint(address, keys=True)


def test_a_secret_key_is_private_and_never_overwritten(tmp_path):
    secret, public = write_keys(str(tmp_path / "node"))
    key = read_key(secret, "secret")
    assert secret.stat().st_mode & 0o077 == 0
    with pytest.raises(FileExistsError):
        write_keys(str(tmp_path / "node"))
    assert read_key(secret, "secret") == key
    with pytest.raises(ValueError, match="holds no secret key"):
        read_key(public, "secret")
