package runs

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"hpsro/hpsro"
)

func TestOversizedCheckpointsAreNotRead(t *testing.T) {
	path := filepath.Join(t.TempDir(), "huge")
	header := fmt.Sprintf(`{"format":1,"bytes":%d}`+"\n", maxCheckpoint)
	for start, want := range map[string]string{"": "does not begin", header: "larger than the limit"} {
		require.NoError(t, os.WriteFile(path, []byte(start), 0o644))
		require.NoError(t, os.Truncate(path, int64(len(start))+maxCheckpoint))
		_, err := readCheckpoint(path)
		require.ErrorContains(t, err, want)
	}
}

// FuzzCheckpoint also vouches for each input with a true header, so that it gets
// past the checksum. Whatever is accepted must be safe to show.
func FuzzCheckpoint(f *testing.F) {
	run := finished(f)
	numbers, err := run.checkpoints()
	require.NoError(f, err)
	for _, number := range numbers {
		data, err := os.ReadFile(run.checkpointPath(number))
		require.NoError(f, err)
		_, body, _ := bytes.Cut(data, []byte("\n"))
		f.Add(data)
		f.Add(body)
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		vouched := fmt.Appendf(nil, `{"format":1,"bytes":%d,"sha256":%q}`+"\n%s", len(data), checksum(data), data)
		for _, file := range [][]byte{data, vouched} {
			c, err := decodeCheckpoint(file)
			if err != nil {
				continue
			}
			summary := c.State.Summary(c.State.Status(hpsro.DefaultOptions().PSRO))
			require.Len(t, summary.Payoffs, len(summary.Strategy[0]))
			_, err = c.State.Mixtures(run.Store())
			require.Equal(t, c.State.Last() == nil, err != nil)
		}
	})
}
