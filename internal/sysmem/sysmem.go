// Package sysmem finds how much memory this process may use.
package sysmem

import "github.com/KimMachineGun/automemlimit/memlimit"

// ForHeap returns the default limit on this process's heap, or 0 where nothing is known.
func ForHeap() int64 {
	known := func(source memlimit.Provider) int64 {
		size, err := source()
		if err != nil {
			return 0
		}
		return int64(min(size, 1<<62))
	}
	return forHeap(known(memlimit.FromSystem), known(memlimit.FromCgroup))
}

// forHeap is given 0 for a size that is not known. A container's limit also counts the pages of the
// files that its process maps or writes, so a fifth of it is left for those.
func forHeap(machine, container int64) int64 {
	if container > 0 && (machine == 0 || container < machine) {
		return container - container/5
	}
	return machine
}
