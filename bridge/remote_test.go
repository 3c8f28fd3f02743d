package bridge

import (
	"errors"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/pebbe/zmq4"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"hpsro/bridge/internal/child"
	"hpsro/envs"
)

const anyPort = "tcp://127.0.0.1:*"

// listening starts a sidecar as a user would, and returns a config that connects to it.
func listening(t *testing.T, address string, flags ...string) (sidecar, *child.Process) {
	s, announced := faulty(t, nil), make(chan string, 1)
	process, err := child.Start(child.Command{
		Args: append(append(s.Command, "--listen", address), flags...),
		OnLine: func(line string) {
			if address, ok := strings.CutPrefix(line, "Listening on "); ok {
				announced <- address
			}
		},
	})
	require.NoError(t, err)
	t.Cleanup(process.Kill)
	select {
	case s.Address = <-announced:
	case <-process.Done():
		require.NoError(t, process.Explain(errors.New("the sidecar ended")))
	}
	s.Command = nil
	return s, process
}

func TestARunningSidecarServesSeveralWorkersAndMayBeRestarted(t *testing.T) {
	manySidecars(t)
	s, process := listening(t, anyPort)
	first, second := newPlayer(s.open(t, Open)), newPlayer(s.open(t, Open))
	require.NoError(t, first.play(t.Context(), 3))
	require.NoError(t, second.play(t.Context(), testSteps))

	process.Kill()
	listening(t, s.Address)
	require.NoError(t, first.play(t.Context(), testSteps-3))
	assert.Equal(t, second.told, first.told)
	assert.Equal(t, 1, restarts(first.env))
	require.NoError(t, errors.Join(first.env.Close(), second.env.Close()))
}

func TestCurveAdmitsOnlyTheAllowedTrainer(t *testing.T) {
	manySidecars(t)
	dir := t.TempDir()
	file := func(name string) string { return filepath.Join(dir, name) }
	for _, name := range []string{"sidecar", "trainer", "other"} {
		require.NoError(t, child.Run(t.Context(), child.Command{Args: pythonCommand(t, "keys", file(name))}))
	}
	keys := func(secret, server string) *Keys {
		keys, err := LoadKeys(file(secret), file(server))
		require.NoError(t, err)
		return keys
	}
	s, _ := listening(t, anyPort, "--key", file("sidecar.key"), "--allow", file("trainer.pub"))
	for _, s.Keys = range []*Keys{nil, keys("other.key", "sidecar.pub"), keys("trainer.key", "other.pub")} {
		_, err := Open(t.Context(), s.Config, testGames)
		require.ErrorContains(t, err, "agree on CURVE keys")
	}
	assert.Empty(t, s.noted("starts"))
	s.Keys = keys("trainer.key", "sidecar.pub")
	assert.NotEmpty(t, played(t, s.open(t, Open)).ended)

	_, err := LoadKeys(file("trainer.pub"), file("sidecar.pub"))
	assert.ErrorContains(t, err, "trainer.pub holds no secret key")
}

// scripted returns a config for a socket that gives these replies in turn.
func scripted(t *testing.T, replies ...[][]byte) Config {
	config := Config{Address: "ipc://" + filepath.Join(t.TempDir(), "s"), StartTimeout: patience, CallTimeout: patience}
	socket, err := zmq4.NewSocket(zmq4.REP)
	require.NoError(t, err)
	require.NoError(t, errors.Join(socket.SetRcvtimeo(patience), socket.Bind(config.Address)))
	done := make(chan struct{})
	t.Cleanup(func() {
		<-done
		assert.NoError(t, socket.Close())
	})
	go func() {
		defer close(done)
		for _, frames := range replies {
			_, err := socket.RecvMessageBytes(0)
			assert.NoError(t, err)
			_, err = socket.SendMessage(frames)
			assert.NoError(t, err)
		}
	}()
	return config
}

func TestOptionalRequestsMayBeDeclined(t *testing.T) {
	opened := [][]byte{pack(t, map[string]any{"protocol": 1, "spec": smallSpec()})}
	declined := [][]byte{pack(t, map[string]any{"unsupported": true})}
	closed := [][]byte{pack(t, map[string]any{})}
	badName := [][]byte{pack(t, map[string]any{"extension": "./../x"}), []byte("data")}
	env, err := Open(t.Context(), scripted(t, opened, declined, declined, declined, declined, badName, closed), 1)
	require.NoError(t, err)
	recorder := env.(envs.Recorder)

	_, err = env.(envs.Remote).Spin(t.Context(), time.Second)
	require.ErrorIs(t, err, errors.ErrUnsupported)
	_, err = recorder.Scene(t.Context(), 0)
	require.ErrorIs(t, err, errors.ErrUnsupported)
	require.NoError(t, recorder.Record(t.Context(), 0))
	_, data, err := recorder.Recording(t.Context(), 0)
	require.NoError(t, err)
	assert.Nil(t, data)
	_, _, err = recorder.Recording(t.Context(), 0)
	require.ErrorContains(t, err, `the extension "./../x"`)
}

func TestAReplyHasAtMostTwoFrames(t *testing.T) {
	_, err := Open(t.Context(), scripted(t, [][]byte{{0x80}, {1}, {2}}), 1)
	assert.ErrorContains(t, err, "more than two frames")
}

func TestAnAddressWithNoListenerSaysSo(t *testing.T) {
	config := Config{Address: "ipc://" + filepath.Join(t.TempDir(), "s"), StartTimeout: time.Millisecond}
	_, err := Open(t.Context(), config, 1)
	assert.ErrorContains(t, err, "nothing listens there")
}
