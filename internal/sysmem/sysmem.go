// Package sysmem finds how much memory this process may use.
package sysmem

import "github.com/KimMachineGun/automemlimit/memlimit"

// Total returns the least of the machine's memory and the limit of this process's
// control group, or 0 where neither is known.
func Total() (total int64) {
	for _, source := range []memlimit.Provider{memlimit.FromSystem, memlimit.FromCgroup} {
		if size, err := source(); err == nil && (total == 0 || size < uint64(total)) {
			total = int64(size)
		}
	}
	return total
}
