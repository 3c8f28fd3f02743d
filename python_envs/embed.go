// Package pythonenvs carries the sidecar's Python package inside the binary.
package pythonenvs

import "embed"

// Files holds the folder hpsro_envs, without compiled files.
//
//go:embed hpsro_envs/py.typed hpsro_envs/*.py hpsro_envs/*/*.py hpsro_envs/*/*/*.py
var Files embed.FS
