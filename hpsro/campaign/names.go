package campaign

import (
	"crypto/sha256"
	"fmt"
)

// digestLength is in hex digits. Among the most cells that a campaign may have,
// the chance that any two collide is under one in a million.
const digestLength = 12

func digest(parts ...string) string {
	return fmt.Sprintf("%x", sha256.Sum256(fmt.Appendf(nil, "%q", parts)))[:digestLength]
}
