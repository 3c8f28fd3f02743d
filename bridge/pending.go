// Package bridge is an environment that lives in another process.
package bridge

import (
	"context"
	"errors"

	"hpsro/envs"
)

// Keys are a trainer's CURVE keys.
type Keys struct{}

// Open opens a supervised Env.
func Open(context.Context, Config, int) (envs.Env, error) { return nil, errors.ErrUnsupported }

// OpenUnsupervised opens an Env that reports its first fault.
func OpenUnsupervised(context.Context, Config, int) (envs.Env, error) {
	return nil, errors.ErrUnsupported
}
