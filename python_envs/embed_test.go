package pythonenvs

import (
	"io/fs"
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestTheWholePackageIsEmbedded(t *testing.T) {
	list := func(files fs.FS) (paths []string) {
		require.NoError(t, fs.WalkDir(files, "hpsro_envs", func(path string, d fs.DirEntry, err error) error {
			if err == nil && !d.IsDir() && (strings.HasSuffix(path, ".py") || d.Name() == "py.typed") {
				paths = append(paths, path)
			}
			return err
		}))
		return paths
	}
	assert.Equal(t, list(os.DirFS(".")), list(Files))
}
