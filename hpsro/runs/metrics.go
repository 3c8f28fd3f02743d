package runs

import (
	"bufio"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"

	"hpsro/hpsro"
)

// The lines of the metrics file. They hold no clock time, so a resumed run writes
// the same bytes as an unbroken one.
type (
	updateRecord struct {
		Kind string `json:"kind"` // "update"
		hpsro.Update
	}
	iterationRecord struct {
		Kind           string                `json:"kind"` // "iteration"
		Iteration      int                   `json:"iteration"`
		EnvSteps       int                   `json:"env_steps"`
		Value          hpsro.Estimate        `json:"value"`
		Exploitability *hpsro.Exploitability `json:"exploitability"`
		Gain           float64               `json:"gain"`
		Strategy       [2][]float64          `json:"meta_strategy"`
	}
)

func newIterationRecord(state *hpsro.State) iterationRecord {
	it := state.Last()
	return iterationRecord{"iteration", state.Iterations(), it.EnvSteps, it.Value, it.Exploitability, it.Gain, it.Strategy}
}

// Updates returns the training updates in the metrics file, in order. The
// iterations are in the state's History.
func (r *Run) Updates() ([]hpsro.Update, error) {
	file, err := os.Open(r.path(metricsFile))
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	defer file.Close()
	var updates []hpsro.Update
	for lines, n := bufio.NewReader(file), 1; ; n++ {
		line, err := lines.ReadBytes('\n')
		if errors.Is(err, io.EOF) {
			return updates, nil // a last line without its end is still being written
		}
		var record updateRecord
		if err == nil {
			err = json.Unmarshal(line, &record)
		}
		if err != nil {
			return updates, fmt.Errorf("%s:%d: %w", file.Name(), n, err)
		}
		if record.Kind == "update" {
			updates = append(updates, record.Update)
		}
	}
}

// A journal appends to the metrics file.
type journal struct {
	file *os.File
	size int64
	disk disk
}

// openJournal cuts the file back to a checkpoint's size. If it is shorter than
// that, only its unfinished last line goes.
func openJournal(path string, size int64, d disk) (*journal, error) {
	file, err := os.OpenFile(path, os.O_CREATE|os.O_RDWR|os.O_APPEND, 0o666)
	if err != nil {
		return nil, err
	}
	j := &journal{file: file, disk: d}
	for lines := bufio.NewReader(io.LimitReader(file, size)); err == nil; {
		var line []byte
		if line, err = lines.ReadBytes('\n'); err == nil {
			j.size += int64(len(line))
		}
	}
	if errors.Is(err, io.EOF) {
		err = file.Truncate(j.size)
	}
	if err != nil {
		return nil, errors.Join(err, file.Close())
	}
	return j, nil
}

func (j *journal) append(record any) error {
	line, err := json.Marshal(record)
	if err != nil {
		return fmt.Errorf("a metric is not finite in %+v: %w", record, err)
	}
	j.size += int64(len(line)) + 1
	return j.disk.write(j.file, append(line, '\n'))
}
