package venv

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"github.com/gofrs/flock"

	pythonenvs "hpsro/python_envs"
)

const (
	readyFile = "hpsro-ready"
	lockRetry = 100 * time.Millisecond
)

// Cache returns the folder that holds all environments.
func Cache() (string, error) {
	if dir := os.Getenv("HPSRO_CACHE"); dir != "" {
		return filepath.Abs(dir)
	}
	dir, err := os.UserCacheDir()
	if err != nil {
		return "", fmt.Errorf("%w: set HPSRO_CACHE to a folder for Python environments", err)
	}
	return filepath.Join(dir, "hpsro"), nil
}

// entry is a folder of the cache.
type entry string

func entryFor(shelf, name string, contents ...string) (entry, error) {
	cache, err := Cache()
	if err != nil {
		return "", err
	}
	sum := sha256.Sum256(fmt.Appendf(nil, "%q", contents))
	return entry(filepath.Join(cache, shelf, name+"-"+hex.EncodeToString(sum[:6]))), nil
}

func (e entry) path(parts ...string) string {
	return filepath.Join(string(e), filepath.Join(parts...))
}

// ready reports whether the entry was finished and still has the given file.
func (e entry) ready(file string) bool {
	_, unmarked := os.Stat(e.path(readyFile))
	_, missing := os.Stat(e.path(file))
	return unmarked == nil && missing == nil
}

// ensure calls fill on an empty folder, unless the entry is ready. It fills in
// place because a virtual environment cannot be moved.
func (e entry) ensure(ctx context.Context, file string, progress io.Writer, fill func() error) error {
	if e.ready(file) {
		return nil
	}
	lock, err := e.lock(ctx, progress)
	if err != nil {
		return err
	}
	defer lock.Close()
	if e.ready(file) {
		return nil
	}
	// The mark goes first, so that a folder half removed is never taken for whole.
	for _, path := range []string{e.path(readyFile), e.path()} {
		if err := os.RemoveAll(path); err != nil {
			return err
		}
	}
	if err := os.Mkdir(e.path(), 0o755); err != nil {
		return err
	}
	if err := fill(); err != nil {
		_ = os.RemoveAll(e.path()) // only frees space: the next build clears it too
		return err
	}
	return os.WriteFile(e.path(readyFile), nil, 0o644)
}

func (e entry) lock(ctx context.Context, progress io.Writer) (*flock.Flock, error) {
	lock := flock.New(e.path() + ".lock")
	held, err := false, os.MkdirAll(filepath.Dir(e.path()), 0o755)
	if err == nil {
		held, err = lock.TryLock()
	}
	if err != nil {
		return nil, fmt.Errorf("%w: set HPSRO_CACHE to a folder that you can write to", err)
	}
	if !held {
		fmt.Fprintf(progress, "Waiting for another hpsro to finish %s\n", e)
		_, err = lock.TryLockContext(ctx, lockRetry)
	}
	return lock, err
}

// Source unpacks the embedded Python package and returns the folder to put on
// Python's path. It is kept apart from the environments, which therefore
// survive an upgrade of hpsro.
func Source(ctx context.Context) (string, error) {
	var contents []string
	err := fs.WalkDir(pythonenvs.Files, ".", func(path string, d fs.DirEntry, err error) error {
		if err != nil || d.IsDir() {
			return err
		}
		data, err := pythonenvs.Files.ReadFile(path)
		contents = append(contents, path, string(data))
		return err
	})
	if err != nil {
		return "", err
	}
	e, err := entryFor("source", "hpsro_envs", contents...)
	if err != nil {
		return "", err
	}
	return e.path(), e.ensure(ctx, "hpsro_envs/__init__.py", io.Discard, func() error {
		return os.CopyFS(e.path(), pythonenvs.Files)
	})
}
