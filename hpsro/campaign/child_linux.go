package campaign

import "syscall"

// childAttributes keep the terminal's signals from a child, which hears of them
// once, from us. If we are killed, the kernel tells it to save and stop.
func childAttributes() *syscall.SysProcAttr {
	return &syscall.SysProcAttr{Setpgid: true, Pdeathsig: syscall.SIGTERM}
}
