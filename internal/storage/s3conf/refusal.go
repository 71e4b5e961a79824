package s3conf

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"net/http"
)

// Each of these includes the one before. A missing permission is fs.ErrPermission alone.
var (
	// ErrCredentials is wrapped by errors about who we are, whatever we asked for.
	ErrCredentials = fmt.Errorf("%w: the credentials are not accepted", fs.ErrPermission)
	// ErrLapsed is wrapped by those that may pass without a restart.
	ErrLapsed = fmt.Errorf("%w for now", ErrCredentials)
)

// A refusal is one of those errors in its own words.
type refusal struct {
	error
	kind error
}

func (r refusal) Unwrap() error { return r.kind }

func (k *keyring) unlessFixed(lapsed bool) error {
	if lapsed && !k.fixed {
		return ErrLapsed
	}
	return ErrCredentials
}

// Refusal explains an answer that turns us away. It is nil for any other.
func (c *Config) Refusal(ctx context.Context, status int, code string) error {
	switch code {
	case "ExpiredToken", "TokenRefreshRequired":
		return refusal{fmt.Errorf("the session token has expired (%s): renew the credentials", code), c.unlessFixed(true)}
	case "RequestTimeTooSkewed":
		return refusal{fmt.Errorf("this machine's clock is too far from the store's (%s): set the time", code), ErrLapsed}
	case "InvalidAccessKeyId", "SignatureDoesNotMatch", "InvalidToken", "InvalidSecurity", "Unauthorized":
		return refusal{fmt.Errorf("the store refused the credentials (%s): check AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or the profile", code), ErrCredentials}
	}
	if status != http.StatusForbidden && status != http.StatusUnauthorized {
		return nil
	}
	if keys, err := c.Keys(ctx); err == nil && keys.AccessKey == "" {
		return refusal{errAnonymous, ErrCredentials}
	}
	return refusal{fmt.Errorf("the store refused the credentials (%s): check their permissions, with reachlabel doctor", code), fs.ErrPermission}
}

var errAnonymous = errors.New("access is denied, and no credentials are set: set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, AWS_PROFILE, or " + RoleSetting + "=1")
