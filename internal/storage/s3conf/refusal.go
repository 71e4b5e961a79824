package s3conf

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"net/http"
	"regexp"
	"strings"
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
func (c *Config) Refusal(ctx context.Context, status int, code, message string) error {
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
	d := &Denial{Code: code, Message: message, terms: c.Terms, Explicit: strings.Contains(message, "explicit deny")}
	if named := kmsAction.FindStringSubmatch(message); named != nil {
		d.KMSAction, d.Key = named[1], cmp.Or(kmsKey.FindString(message), c.KMSKey)
	}
	return d
}

var (
	kmsAction = regexp.MustCompile(`\b(kms:[A-Z]\w+)`)
	kmsKey    = regexp.MustCompile(`arn:[\w-]+:kms:[\w:/-]+`)
)

// A Denial is fs.ErrPermission, with what the store said of it.
type Denial struct {
	// KMSAction is set if the permission that is missing is one on the encryption Key.
	KMSAction, Key string
	// Explicit is set if a policy denies the request, which no grant overrides.
	Explicit bool

	Code, Message string

	terms Terms
}

// Answer is the store's own words.
func (d *Denial) Answer() string {
	return strings.TrimSuffix(fmt.Sprintf("%s: %.500q", d.Code, d.Message), `: ""`)
}

func (d *Denial) Error() string {
	answer := d.Answer()
	if d.KMSAction != "" {
		return fmt.Sprintf("the store refused the credentials (%s): grant them %s on the bucket's encryption key", answer, d.KMSAction)
	}
	advice := "check their permissions, with reachlabel doctor"
	if d.terms.SSE == "" {
		advice += "; a bucket that demands encryption needs " + SSESetting
	}
	if !d.terms.RequesterPays && !d.Explicit {
		advice += "; a requester-pays bucket needs " + RequesterPaysSetting + "=1"
	}
	return fmt.Sprintf("the store refused the credentials (%s): %s", answer, advice)
}

func (d *Denial) Unwrap() error { return fs.ErrPermission }

var errAnonymous = errors.New("access is denied, and no credentials are set: set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, AWS_PROFILE, or " + RoleSetting + "=1")
