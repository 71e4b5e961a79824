package s3conf

import (
	"context"
	"errors"
	"fmt"
	"os"
	"strconv"
	"sync/atomic"
	"time"
)

// Keys sign requests. Without an AccessKey, requests are anonymous.
type Keys struct {
	AccessKey, SecretKey, SessionToken string
	// Expires is zero if the source does not say.
	Expires time.Time
}

// Fetch gets keys afresh. Package s3 puts the AWS SDK's loader here, which may run a
// program or call a server.
var Fetch = PlainKeys

// RoleSetting opts in to the credentials that a machine or a container gets from the
// cloud's metadata address, which is never called otherwise.
const RoleSetting = "REACHLABEL_S3_IAM"

// UseRole reports whether RoleSetting is on.
func UseRole() bool {
	on, _ := strconv.ParseBool(os.Getenv(RoleSetting))
	return on
}

var errHalfKeys = errors.New("set both AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or neither")

const (
	// fetchGap keeps a burst of refused requests from fetching keys once each.
	fetchGap = time.Second
	// renewAhead of their expiry, keys are replaced; short-lived ones half-way.
	renewAhead = 5 * time.Minute
)

// A keyring holds keys until they near their expiry, the shared files change, or the
// store refuses them.
type keyring struct {
	// fixed is set if the keys are in the environment, where nobody can renew them.
	fixed bool
	// edition counts the different keys that there have been.
	edition atomic.Int64

	// turn is a lock that a context can give up on. It guards the rest.
	turn    chan struct{}
	keys    Keys
	err     error
	fetched time.Time
	files   fileStates
}

func newKeyring() keyring {
	return keyring{fixed: os.Getenv("AWS_ACCESS_KEY_ID") != "", turn: make(chan struct{}, 1)}
}

// Keys returns those to sign with now.
func (k *keyring) Keys(ctx context.Context) (Keys, error) { return k.get(ctx, false) }

// Edition names the present keys, for Renewed.
func (k *keyring) Edition() int64 { return k.edition.Load() }

// Renewed looks for other keys after a refusal, and reports whether there are any.
func (k *keyring) Renewed(ctx context.Context, refused int64) bool {
	_, err := k.get(ctx, k.Edition() == refused)
	return err == nil && k.Edition() != refused
}

func (k *keyring) get(ctx context.Context, refused bool) (Keys, error) {
	select {
	case k.turn <- struct{}{}:
		defer func() { <-k.turn }()
	case <-ctx.Done():
		return Keys{}, ctx.Err()
	}
	files := statFiles()
	doubted := refused || k.err != nil || k.nearExpiry()
	if k.fetched.IsZero() || files != k.files || doubted && time.Since(k.fetched) >= fetchGap {
		keys, err := fetch(ctx)
		if ctx.Err() != nil {
			return Keys{}, ctx.Err()
		}
		k.fetched, k.files, k.err = time.Now(), files, err
		k.take(keys)
	}
	usable := k.keys.AccessKey != "" && (k.keys.Expires.IsZero() || time.Now().Before(k.keys.Expires))
	if k.err == nil || usable {
		return k.keys, nil
	}
	return Keys{}, refusal{fmt.Errorf("could not get credentials: %w", k.err), k.unlessFixed(k.keys.AccessKey != "")}
}

// take keeps the old keys if there are no new ones, as when a file is half written.
func (k *keyring) take(keys Keys) {
	if keys.AccessKey == "" {
		return
	}
	if k.keys.AccessKey != "" && keys != k.keys {
		k.edition.Add(1)
	}
	k.keys = keys
}

func (k *keyring) nearExpiry() bool {
	expires := k.keys.Expires
	return !expires.IsZero() && time.Until(expires) < min(renewAhead, expires.Sub(k.fetched)/2)
}

func fetch(ctx context.Context) (Keys, error) {
	ctx, cancel := context.WithTimeout(ctx, Stall)
	defer cancel()
	return Fetch(ctx)
}
