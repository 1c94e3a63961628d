//go:build !linux

package state

import bolt "go.etcd.io/bbolt"

// releasePages leaves it to the system to take back the file's mapped pages.
func releasePages(*bolt.Tx) {}
