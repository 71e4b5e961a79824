//go:build !amd64 || purego

package label

var useVectors = false

func blocksMeet(a, b *cursor) bool { return portableMeet(a, b) }
