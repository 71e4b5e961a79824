// Package s3 is the one layer of retries over minio-go, whose own is turned off
// because it does not cover a body that breaks.
package s3

import (
	"context"
	"errors"
	"net/http"
	"strings"
	"sync"

	"github.com/minio/minio-go/v7"
	"github.com/minio/minio-go/v7/pkg/credentials"

	"github.com/reachlabel/reachlabel/internal/storage/s3conf"
)

// A Client speaks to the store that the environment names.
type Client struct {
	config   *s3conf.Config
	throttle *throttle
	// cores has a *minio.Core for each s3conf.Place.
	cores sync.Map
}

// shared makes the whole process slow down together.
var shared struct {
	sync.Mutex
	client *Client
}

// New returns a client for the present settings. It sends no request.
func New() (*Client, error) {
	config, err := s3conf.Load()
	if err != nil {
		return nil, err
	}
	shared.Lock()
	defer shared.Unlock()
	if shared.client == nil || shared.client.config != config {
		shared.client = &Client{config: config, throttle: newThrottle(amender{config})}
	}
	return shared.client, nil
}

func (c *Client) core(at s3conf.Place) (*minio.Core, error) {
	if core, found := c.cores.Load(at); found {
		return core.(*minio.Core), nil
	}
	lookup := minio.BucketLookupDNS
	if at.PathStyle {
		lookup = minio.BucketLookupPath
	}
	core, err := minio.NewCore(at.Host, &minio.Options{
		Creds: credentials.New(provider{c.config}), Secure: at.Scheme == "https",
		Region: at.Region, Transport: c.throttle, BucketLookup: lookup, MaxRetries: 1,
	})
	if err != nil {
		return nil, err
	}
	// The AWS tools do not use those hosts unasked, and private networks may not reach them.
	core.SetS3EnableDualstack(strings.Contains(at.Host, ".dualstack."))
	c.cores.Store(at, core)
	return core, nil
}

// provider asks for the keys at each request; they are cached beneath it.
type provider struct{ config *s3conf.Config }

func (provider) IsExpired() bool { return true }

func (p provider) RetrieveWithCredContext(*credentials.CredContext) (credentials.Value, error) {
	return p.Retrieve()
}

func (p provider) Retrieve() (credentials.Value, error) {
	k, err := p.config.Keys(context.Background()) // minio-go stops waiting when its caller does.
	v := credentials.Value{AccessKeyID: k.AccessKey, SecretAccessKey: k.SecretKey, SessionToken: k.SessionToken, SignerType: credentials.SignatureV4}
	if k.AccessKey == "" {
		v.SignerType = credentials.SignatureAnonymous
	}
	return v, err
}

// List returns the keys that start with o's, in byte order: at most limit of
// them, unless that is 0.
func (c *Client) List(ctx context.Context, o s3conf.Object, limit int) (keys []string, err error) {
	err = c.retry(ctx, o, func(core *minio.Core) error {
		keys = nil
		for info := range core.ListObjectsIter(ctx, o.Bucket, minio.ListObjectsOptions{Prefix: o.Key, Recursive: true, MaxKeys: limit}) {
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
	err = c.retry(ctx, o, func(core *minio.Core) error {
		info, err := stat(ctx, core, o)
		size = info.Size
		return err
	})
	return size, err
}

// Delete removes an object, if there is one.
func (c *Client) Delete(ctx context.Context, o s3conf.Object) error {
	err := c.retry(ctx, o, func(core *minio.Core) error {
		return core.RemoveObject(ctx, o.Bucket, o.Key, minio.RemoveObjectOptions{})
	})
	if errors.Is(err, ErrNotFound) {
		return nil
	}
	return err
}

// stat is a HEAD. Its refusal has no body to say why, so a GET then asks.
func stat(ctx context.Context, core *minio.Core, o s3conf.Object) (minio.ObjectInfo, error) {
	info, err := core.StatObject(ctx, o.Bucket, o.Key, minio.StatObjectOptions{})
	if status := statusOf(err); status != http.StatusBadRequest && status != http.StatusForbidden {
		return info, err
	}
	var firstByte minio.GetObjectOptions
	firstByte.Set("Range", "bytes=0-0")
	body, _, _, why := core.GetObject(ctx, o.Bucket, o.Key, firstByte)
	if why == nil {
		_ = body.Close() // Only a refusal was of interest.
	}
	if why == nil || statusOf(why) == http.StatusRequestedRangeNotSatisfiable {
		return info, err
	}
	return info, why
}
