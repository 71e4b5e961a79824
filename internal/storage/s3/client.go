// Package s3 is the one layer of retries over minio-go, whose own is turned off
// because it does not cover a body that breaks.
package s3

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net/http"
	"sync"
	"time"

	"github.com/minio/minio-go/v7"
	"github.com/minio/minio-go/v7/pkg/credentials"

	"github.com/reachlabel/reachlabel/internal/storage/retry"
	"github.com/reachlabel/reachlabel/internal/storage/s3conf"
)

var (
	// ErrNotFound is wrapped by errors about a key that has no object.
	ErrNotFound = errors.New("no such object")
	// ErrUnavailable is wrapped by errors that waiting may cure.
	ErrUnavailable = errors.New("the store is unavailable")
)

// briefly makes about three seconds of trying. Longer outages are the job's to
// wait out, where the user can see them.
var briefly = retry.Policy{
	Wait: 100 * time.Millisecond, Double: true, Tries: 6,
	Curable: func(err error) bool { return errors.Is(err, ErrUnavailable) },
}

// A Client speaks to the store that the environment names.
type Client struct {
	core   *minio.Core
	config s3conf.Config
}

func init() {
	role := sync.OnceValue(func() *credentials.Credentials {
		return credentials.New(&credentials.IAM{Client: &http.Client{Timeout: 5 * time.Second}})
	})
	s3conf.Role = func() (s3conf.Keys, error) {
		v, err := role().GetWithContext(nil)
		if err != nil {
			return s3conf.Keys{}, fmt.Errorf("fetching the role's credentials: %w", err)
		}
		return s3conf.Keys{AccessKey: v.AccessKeyID, SecretKey: v.SecretAccessKey, SessionToken: v.SessionToken}, nil
	}
}

// New makes a client. It sends no request.
func New() (*Client, error) {
	config, err := s3conf.Load()
	if err != nil {
		return nil, err
	}
	lookup := minio.BucketLookupAuto
	if config.PathStyle {
		lookup = minio.BucketLookupPath
	}
	core, err := minio.NewCore(config.Endpoint.Host, &minio.Options{
		Creds: credentials.New(provider(config.Keys)), Secure: config.Endpoint.Scheme == "https",
		Region: config.Region, Transport: config.Transport, BucketLookup: lookup, MaxRetries: 1,
	})
	return &Client{core, config}, err
}

// provider asks for the keys at each request; a role's are cached beneath it.
type provider func() (s3conf.Keys, error)

func (provider) IsExpired() bool { return true }

func (p provider) RetrieveWithCredContext(*credentials.CredContext) (credentials.Value, error) {
	return p.Retrieve()
}

func (p provider) Retrieve() (credentials.Value, error) {
	k, err := p()
	v := credentials.Value{AccessKeyID: k.AccessKey, SecretAccessKey: k.SecretKey, SessionToken: k.SessionToken, SignerType: credentials.SignatureV4}
	if k.AccessKey == "" {
		v.SignerType = credentials.SignatureAnonymous
	}
	return v, err
}

// A finalError is a fault on this side of the network, which no retry can cure.
type finalError struct{ error }

func (c *Client) retry(ctx context.Context, o s3conf.Object, request func() error) error {
	err := briefly.Do(ctx, func() error {
		if err := request(); err != nil {
			return c.explain(err)
		}
		return nil
	})
	if err == nil || ctx.Err() != nil {
		return err
	}
	return fmt.Errorf("%s: %w", o, err)
}

func (c *Client) explain(err error) error {
	if final, ok := errors.AsType[finalError](err); ok {
		return final.error
	}
	if _, ok := errors.AsType[*tls.CertificateVerificationError](err); ok {
		return fmt.Errorf("%w (name the store's certificate authority in AWS_CA_BUNDLE)", err)
	}
	r, answered := errors.AsType[minio.ErrorResponse](err)
	switch status := r.StatusCode; {
	case !answered || status < 300 || status >= 500 && status != http.StatusNotImplemented ||
		status == http.StatusTooManyRequests || status == http.StatusRequestTimeout:
	case r.Code == "RequestTimeout" || r.Code == "IncompleteBody" || r.Code == "BadDigest" || r.Code == "OperationAborted":
	case r.Code == "NoSuchBucket":
		return fmt.Errorf("the bucket does not exist at %s (NoSuchBucket)", c.config.Endpoint.Host)
	case status == http.StatusNotFound:
		return ErrNotFound
	case status == http.StatusPreconditionFailed:
		return ErrReplaced
	case status == http.StatusForbidden || status == http.StatusUnauthorized:
		if keys, _ := c.config.Keys(); keys.AccessKey == "" {
			return fmt.Errorf("access is denied, and no credentials are set: set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, AWS_PROFILE, or %s=1", s3conf.RoleSetting)
		}
		return fmt.Errorf("the store refused the credentials (%s): check AWS_ACCESS_KEY_ID, AWS_SECRET_ACCESS_KEY and their permissions", r.Code)
	default:
		return fmt.Errorf("%w (%s)", err, r.Code)
	}
	return fmt.Errorf("%w: %w", ErrUnavailable, err)
}

// List returns the keys that start with o's, in byte order: at most limit of
// them, unless that is 0.
func (c *Client) List(ctx context.Context, o s3conf.Object, limit int) (keys []string, err error) {
	err = c.retry(ctx, o, func() error {
		keys = nil
		for info := range c.core.ListObjectsIter(ctx, o.Bucket, minio.ListObjectsOptions{Prefix: o.Key, Recursive: true, MaxKeys: limit}) {
			if info.Err != nil {
				return info.Err
			}
			keys = append(keys, info.Key)
			if len(keys) == limit {
				break
			}
		}
		return ctx.Err()
	})
	return keys, err
}

// Size returns an object's size.
func (c *Client) Size(ctx context.Context, o s3conf.Object) (size int64, err error) {
	err = c.retry(ctx, o, func() error {
		info, err := c.core.StatObject(ctx, o.Bucket, o.Key, minio.StatObjectOptions{})
		size = info.Size
		return err
	})
	return size, err
}

// Delete removes an object, if there is one.
func (c *Client) Delete(ctx context.Context, o s3conf.Object) error {
	err := c.retry(ctx, o, func() error { return c.core.RemoveObject(ctx, o.Bucket, o.Key, minio.RemoveObjectOptions{}) })
	if errors.Is(err, ErrNotFound) {
		return nil
	}
	return err
}
