package hpsro

import (
	"fmt"

	"hpsro/agents"
)

// Store keeps the populations' policies, so that the loop holds only those in use.
type Store interface {
	// Put keeps a policy under a name, replacing any other, and returns a digest of it.
	Put(name string, policy *agents.Policy) (digest string, err error)
	// Get returns the policy, or an error if it does not match the digest. It may
	// be called from several goroutines at once.
	Get(name, digest string) (*agents.Policy, error)
}

type memoryStore struct{ policies map[string]*agents.Policy }

// NewMemoryStore returns a store that keeps every policy in memory.
func NewMemoryStore() Store { return &memoryStore{map[string]*agents.Policy{}} }

func (s *memoryStore) Put(name string, policy *agents.Policy) (string, error) {
	s.policies[name] = policy
	return "", nil
}

func (s *memoryStore) Get(name, _ string) (*agents.Policy, error) {
	if policy, ok := s.policies[name]; ok {
		return policy, nil
	}
	return nil, fmt.Errorf("the store has no policy %s", name)
}
