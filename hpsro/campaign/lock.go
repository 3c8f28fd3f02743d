package campaign

import (
	"errors"
	"os"

	"golang.org/x/sys/unix"
)

// locked reports whether a living process holds the file's lock.
func locked(path string) bool {
	file, err := os.Open(path)
	if err != nil {
		return false
	}
	defer file.Close()
	return errors.Is(unix.Flock(int(file.Fd()), unix.LOCK_SH|unix.LOCK_NB), unix.EWOULDBLOCK)
}
