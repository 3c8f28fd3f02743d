//go:build !linux

package agents

func pin(_, _ int) (unpin func()) { return func() {} }
