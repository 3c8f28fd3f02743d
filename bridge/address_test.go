package bridge

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
)

// These tests open no socket.

func TestLoopbackNeedsNoKeys(t *testing.T) {
	for _, address := range []string{"tcp://127.0.0.1:5555", "tcp://localhost:1", "tcp://[::1]:65535", "ipc:///run/game"} {
		assert.NoError(t, CheckAddress(address, false))
	}
	target, _ := endpoint("tcp://localhost:7", false)
	assert.Equal(t, "tcp://127.0.0.1:7", target, "the name is never looked up")
}

func TestBeyondLoopbackNeedsKeys(t *testing.T) {
	for _, host := range []string{"192.0.2.1", "[2001:db8::1]", "0.0.0.0", "node.invalid", "127.0.0.1.invalid", "localhost.invalid"} {
		address := "tcp://" + host + ":5555"
		assert.ErrorContains(t, CheckAddress(address, false), "needs CURVE keys")
		assert.NoError(t, CheckAddress(address, true))
	}
}

func TestOtherAddressesAreRefused(t *testing.T) {
	for _, address := range []string{
		"", "127.0.0.1:5555", "tcp://127.0.0.1", "tcp://127.0.0.1:0", "tcp://127.0.0.1:70000", "tcp://*:5555",
		"tcp://127.0.0.1:1;192.0.2.1:2", "tcp://127.0.0.1;192.0.2.1:2", "tcp://[::1%x;192.0.2.1]:2",
		"udp://127.0.0.1:1", "ipc://", "ipc://" + strings.Repeat("x", 108),
	} {
		assert.Error(t, CheckAddress(address, true), address)
	}
}
