package bridge

import (
	"fmt"
	"net"
	"net/netip"
	"regexp"
	"strconv"
	"strings"
)

// maxSocketPath is the kernel's limit on the path of a Unix socket.
const maxSocketPath = 107

// hostName leaves out the rest of ZeroMQ's syntax, in which "a;b" connects to b.
var hostName = regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9._-]*$`)

// CheckAddress reports whether a trainer may connect to the address, with or
// without CURVE keys. It opens no socket and looks up no name.
func CheckAddress(address string, keys bool) error {
	_, err := endpoint(address, keys)
	return err
}

// endpoint returns what to hand to ZeroMQ for an address that is allowed.
func endpoint(address string, keys bool) (string, error) {
	if path, ok := strings.CutPrefix(address, "ipc://"); ok {
		if path == "" || len(path) > maxSocketPath {
			return "", fmt.Errorf("%q must have a path of 1 to %d bytes", address, maxSocketPath)
		}
		return address, nil
	}
	rest, isTCP := strings.CutPrefix(address, "tcp://")
	host, port, _ := net.SplitHostPort(rest)
	if host == "localhost" {
		host = "127.0.0.1"
	}
	number, badPort := strconv.ParseUint(port, 10, 16)
	ip, notIP := netip.ParseAddr(host)
	switch {
	case !isTCP || badPort != nil || number == 0 || ip.Zone() != "" || (notIP != nil && !hostName.MatchString(host)):
		return "", fmt.Errorf("%q is neither tcp://HOST:PORT nor ipc://PATH", address)
	case !keys && !ip.IsLoopback():
		return "", fmt.Errorf("%q is beyond loopback, which needs CURVE keys on both ends", address)
	}
	return "tcp://" + net.JoinHostPort(host, port), nil
}
