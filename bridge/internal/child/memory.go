package child

import (
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
)

// Memory returns the resident bytes of the program and its descendants, now
// and at each one's peak. Both are 0 where there is no /proc.
func (p *Process) Memory() (now, peak int64) {
	select {
	case <-p.done:
		return 0, 0
	default:
	}
	for pids := []string{strconv.Itoa(p.Pid())}; len(pids) > 0; pids = pids[1:] {
		status, _ := os.ReadFile(filepath.Join("/proc", pids[0], "status"))
		now += statusBytes(string(status), "VmRSS:")
		peak += statusBytes(string(status), "VmHWM:")
		lists, _ := filepath.Glob(filepath.Join("/proc", pids[0], "task/*/children"))
		for _, list := range lists {
			children, _ := os.ReadFile(list)
			pids = append(pids, strings.Fields(string(children))...)
		}
	}
	return now, peak
}

func statusBytes(status, field string) int64 {
	var kib int64
	_, rest, _ := strings.Cut(status, field)
	_, _ = fmt.Sscan(rest, &kib) // a process that has just ended holds nothing
	return kib << 10
}
