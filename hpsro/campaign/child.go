package campaign

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"runtime"
	"strings"
	"syscall"
	"time"
)

// The exit statuses of the program that decide whether to try again.
const (
	exitUsage   = 2
	exitStopped = 75
)

const (
	// stopPatience is how long a child may take to save before it is killed.
	stopPatience = 5 * time.Minute
	// errorPrefix begins the program's last words.
	errorPrefix   = "hpsro: "
	maxErrorBytes = 2000
)

// A childError is the program's own account of why it failed.
type childError struct {
	status  int // -1 if it was killed
	message string
}

func (e *childError) Error() string { return e.message }

func exitedWith(err error, status int) bool {
	var child *childError
	return errors.As(err, &child) && child.status == status
}

// runChild runs the program and returns its standard output. Standard error goes
// to the job's log, whose lock the child thereby holds for as long as it lives.
func runChild(ctx context.Context, log *os.File, program string, args ...string) ([]byte, error) {
	// The parent-death signal is sent when the thread that started the child ends.
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	fmt.Fprintf(log, "== %s hpsro %s\n", time.Now().UTC().Format(time.RFC3339), strings.Join(args, " "))
	start, err := log.Seek(0, io.SeekEnd)
	if err != nil {
		return nil, err
	}
	var out bytes.Buffer
	cmd := exec.CommandContext(ctx, program, args...)
	cmd.Stdout, cmd.Stderr, cmd.SysProcAttr, cmd.WaitDelay = &out, log, childAttributes(), stopPatience
	cmd.Cancel = func() error { return cmd.Process.Signal(syscall.SIGTERM) }
	err = cmd.Run()
	switch state := cmd.ProcessState; {
	case state == nil:
		return nil, err
	case state.Success():
		return out.Bytes(), nil
	case !state.Exited():
		return nil, &childError{-1, "the process ended by " + state.String()}
	default:
		return nil, &childError{state.ExitCode(), lastWords(log, start, state.String())}
	}
}

// lastWords returns the error that was written to the log after an offset, or
// else the last line. If there is none it returns the fallback.
func lastWords(log *os.File, start int64, fallback string) string {
	const window = 64 << 10
	end, _ := log.Seek(0, io.SeekEnd)
	start = max(start, end-window)
	data, _ := io.ReadAll(io.NewSectionReader(log, start, end-start))
	text := "\n" + strings.TrimSpace(string(data))
	from := strings.LastIndex(text, "\n")
	for _, prefix := range []string{errorPrefix, "panic: ", "fatal error: "} {
		if i := strings.LastIndex(text, "\n"+prefix); i >= 0 {
			from = i
			break
		}
	}
	if text = strings.TrimPrefix(text[from+1:], errorPrefix); text == "" {
		return fallback
	}
	return strings.ToValidUTF8(text[:min(len(text), maxErrorBytes)], "")
}
