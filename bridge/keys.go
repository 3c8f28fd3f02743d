package bridge

import (
	"fmt"
	"io"
	"os"
	"regexp"

	"github.com/pebbe/zmq4"
)

// keyFile is a label and 32 bytes in ZeroMQ's Z85 encoding.
var keyFile = regexp.MustCompile(`^(secret|public) ([0-9a-zA-Z.\-:+=^!/*?&<>()\[\]{}@%$#]{40})\s*$`)

const maxKeyFile = 256

// Keys prove the trainer to a sidecar, and the sidecar to the trainer.
type Keys struct {
	secret, public, server string
}

// LoadKeys reads the trainer's secret key and the sidecar's public key from
// files made by `python -m hpsro_envs keys`.
func LoadKeys(secretFile, serverFile string) (*Keys, error) {
	secret, err := readKey(secretFile, "secret")
	if err != nil {
		return nil, err
	}
	server, err := readKey(serverFile, "public")
	if err != nil {
		return nil, err
	}
	public, err := zmq4.AuthCurvePublic(secret)
	if err != nil {
		return nil, fmt.Errorf("%s cannot be used for CURVE: %w", secretFile, err)
	}
	return &Keys{secret: secret, public: public, server: server}, nil
}

func readKey(path, label string) (string, error) {
	f, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer f.Close()
	data, err := io.ReadAll(io.LimitReader(f, maxKeyFile))
	if err != nil {
		return "", err
	}
	match := keyFile.FindSubmatch(data)
	if match == nil || string(match[1]) != label {
		return "", fmt.Errorf("%s holds no %s key: `python -m hpsro_envs keys NAME` writes a secret NAME.key and a public NAME.pub", path, label)
	}
	return string(match[2]), nil
}
