package campaign

import (
	"crypto/sha256"
	"fmt"
	"io"
	"os"

	"hpsro/hpsro/runs"
)

// contentDigest returns a digest of a file, or of what a run folder plays.
func contentDigest(path string) (string, error) {
	info, err := os.Stat(path)
	if err != nil {
		return "", err
	}
	if info.IsDir() {
		return runDigest(path)
	}
	if !info.Mode().IsRegular() {
		return "", fmt.Errorf("%s is neither a plain file nor a run folder", path)
	}
	file, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer file.Close()
	hash := sha256.New()
	_, err = io.Copy(hash, file)
	return digest(string(hash.Sum(nil))), err
}

func runDigest(dir string) (string, error) {
	run, err := runs.Open(dir)
	if err != nil {
		return "", err
	}
	snapshot, err := run.Load()
	if err != nil {
		return "", err
	}
	if snapshot.State.Last() == nil {
		return "", fmt.Errorf("%s has no meta-strategy yet: let it train first", dir)
	}
	var parts []string
	for team, members := range snapshot.Summary.Policies {
		for i, m := range members {
			parts = append(parts, fmt.Sprint(team, " ", m.Digest, " ", snapshot.Summary.Strategy[team][i]))
		}
	}
	return digest(parts...), nil
}

// checkInputs keeps a job that starts long after it was planned from filing the
// results of other inputs under its name.
func checkInputs(inputs map[string]string) error {
	for path, planned := range inputs {
		now, err := contentDigest(path)
		if err != nil {
			return err
		}
		if now != planned {
			return fmt.Errorf("%s has changed since the campaign was started: run the campaign again", path)
		}
	}
	return nil
}
