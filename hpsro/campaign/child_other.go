//go:build !linux

package campaign

import "syscall"

// childAttributes keep the terminal's signals from a child, which hears of them once, from us.
func childAttributes() *syscall.SysProcAttr { return &syscall.SysProcAttr{Setpgid: true} }
