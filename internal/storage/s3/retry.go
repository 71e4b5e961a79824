package s3

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io/fs"
	"net/http"
	"slices"
	"time"

	"github.com/minio/minio-go/v7"
	"github.com/minio/minio-go/v7/pkg/s3utils"

	"github.com/reachlabel/reachlabel/internal/storage/retry"
	"github.com/reachlabel/reachlabel/internal/storage/s3conf"
)

var (
	// ErrNotFound is wrapped by errors about a key that has no object.
	ErrNotFound = errors.New("no such object")
	// ErrUnavailable is wrapped by errors that waiting may cure.
	ErrUnavailable = errors.New("the store is unavailable")

	errThrottled = fmt.Errorf("%w, or is throttling requests", ErrUnavailable)
)

// MayPass reports whether an error can end with no help from this process.
func MayPass(err error) bool {
	return errors.Is(err, ErrUnavailable) || errors.Is(err, s3conf.ErrLapsed)
}

var (
	// outage retries for about three seconds. The job waits out a longer outage, where the user can see it.
	outage = retry.Policy{
		First: 100 * time.Millisecond, Growth: 2, Longest: time.Minute, Retries: 5,
		Curable: func(err error) bool { return errors.Is(err, ErrUnavailable) && !errors.Is(err, errThrottled) },
	}
	// throttling retries for minutes, since giving up would waste what a task has read.
	throttling = retry.Policy{First: 2 * time.Millisecond, Growth: 1.4, Longest: 5 * time.Second, Retries: 50}
)

// A request is made again by each retry.
type request func(*minio.Core) error

// A finalError is a fault on this side of the network, which no retry can cure.
type finalError struct{ error }

// retry makes a request about an object until it succeeds, or that is hopeless.
func (c *Client) retry(ctx context.Context, o s3conf.Object, r request) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	throttled := throttling
	throttled.Curable = func(err error) bool { return errors.Is(err, errThrottled) && c.throttle.hopeful() }
	err := retry.Do(ctx, func() error { return c.attempt(ctx, o, r) }, throttled, outage)
	if err != nil && ctx.Err() == nil {
		return fmt.Errorf("%s: %w", o, err)
	}
	return err
}

func (c *Client) attempt(ctx context.Context, o s3conf.Object, r request) error {
	for corrected := 0; ; corrected++ {
		at, keys := c.config.Place(o.Bucket), c.config.Edition()
		core, err := c.core(at)
		if err != nil {
			return err
		}
		if err = r(core); err == nil {
			return nil
		}
		if corrected < s3conf.Corrections && c.config.Moved(o.Bucket, at, minio.ToErrorResponse(err).Region) {
			continue
		}
		err = cmp.Or(checkName(o), c.explain(ctx, at, err))
		if corrected == s3conf.Corrections || !errors.Is(err, fs.ErrPermission) || !c.config.Renewed(ctx, keys) {
			return err
		}
	}
}

// checkName tells minio-go's refusal to send a request from a failure of the network.
func checkName(o s3conf.Object) error {
	if err := s3utils.CheckValidBucketName(o.Bucket); err != nil {
		return fmt.Errorf("the bucket's name is not valid: %w", err)
	}
	return s3utils.CheckValidObjectNamePrefix(o.Key)
}

// lateStatuses has the status of each fault that will not pass. A store that has begun a slow
// answer with 200 can then give only the code.
var lateStatuses = map[string]int{
	"AccessDenied": http.StatusForbidden, "NoSuchUpload": http.StatusNotFound, "PreconditionFailed": http.StatusPreconditionFailed,
	"NotImplemented": http.StatusNotImplemented, "EntityTooSmall": http.StatusBadRequest, "EntityTooLarge": http.StatusBadRequest,
	"InvalidPartOrder": http.StatusBadRequest, "InvalidArgument": http.StatusBadRequest, "InvalidRequest": http.StatusBadRequest,
}

func statusOf(err error) int {
	r := minio.ToErrorResponse(err)
	if r.StatusCode < http.StatusMultipleChoices {
		return cmp.Or(lateStatuses[r.Code], r.StatusCode)
	}
	return r.StatusCode
}

// passing has the codes of a status in the 400s that a later request may not get.
var passing = []string{
	"RequestTimeout", "IncompleteBody", "BadDigest", "OperationAborted", "ConditionalRequestConflict", "KMS.ThrottlingException", "ThrottlingException",
}

func (c *Client) explain(ctx context.Context, at s3conf.Place, err error) error {
	if final, ok := errors.AsType[finalError](err); ok {
		return final.error
	}
	if errors.Is(err, s3conf.ErrCredentials) {
		return err
	}
	if _, ok := errors.AsType[*tls.CertificateVerificationError](err); ok {
		return fmt.Errorf("%w (name the store's certificate authority in AWS_CA_BUNDLE)", err)
	}
	if errors.Is(err, http.ErrSchemeMismatch) {
		return fmt.Errorf("%w (AWS_ENDPOINT_URL must start with http:// for this store)", err)
	}
	r, answered := errors.AsType[minio.ErrorResponse](err)
	status := statusOf(err)
	if refusal := c.config.Refusal(ctx, status, r.Code, r.Message); refusal != nil {
		return refusal
	}
	if answered {
		err = fmt.Errorf("it answered %d %.64s: %.300q", status, r.Code, r.Error())
	}
	switch {
	case pushesBack(status):
		return fmt.Errorf("%w: %w", errThrottled, err)
	case r.Code == "NotImplemented" || status == http.StatusNotImplemented || status == http.StatusHTTPVersionNotSupported:
	case status < 300 || status >= 500 || status == http.StatusRequestTimeout || slices.Contains(passing, r.Code):
		return fmt.Errorf("%w: %w", ErrUnavailable, err)
	case r.Code == "NoSuchBucket":
		return fmt.Errorf("the bucket does not exist at %s (NoSuchBucket)", at.Host)
	case status == http.StatusNotFound:
		return ErrNotFound
	case status == http.StatusPreconditionFailed:
		return ErrReplaced
	}
	return fmt.Errorf("%w (%s)", r, r.Code)
}
