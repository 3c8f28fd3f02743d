package runs

import (
	"context"
	"errors"
	"os"
	"time"

	"github.com/gofrs/flock"
)

// ErrLocked is the error of a folder in which another process trains.
var ErrLocked = errors.New("is in use by another trainer")

// lockPatience outlasts a reader's glance at the lock, and a killed owner's exit.
const lockPatience = 2 * time.Second

// acquire takes a lock that the kernel releases when its owner dies.
func acquire(path string, patience time.Duration) (*flock.Flock, error) {
	// NFS grants an exclusive lock only on a file that is open for writing.
	lock := flock.New(path, flock.SetFlag(os.O_CREATE|os.O_RDWR), flock.SetPermissions(0o666))
	ctx, cancel := context.WithTimeout(context.Background(), patience)
	defer cancel()
	if _, err := lock.TryLockContext(ctx, 10*time.Millisecond); err != nil {
		if errors.Is(err, context.DeadlineExceeded) {
			err = ErrLocked
		}
		return nil, err
	}
	return lock, nil
}

func locked(path string) bool {
	lock := flock.New(path, flock.SetFlag(os.O_RDONLY))
	defer lock.Close()
	free, err := lock.TryRLock()
	return err == nil && !free
}
