package scheme

import "testing"

func TestNoTwoKindsHaveOneName(t *testing.T) {
	seen := map[string]bool{}
	for _, kind := range kinds {
		if seen[kind.Name()] {
			t.Errorf("two kinds are called %q", kind.Name())
		}
		seen[kind.Name()] = true
	}
}
