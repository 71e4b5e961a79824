package remote

import (
	"context"
	"crypto/hmac"
	"crypto/sha256"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/reachlabel/reachlabel/internal/storage/s3conf"
)

// An object turns an s3:// location into signed GET requests. Doing that here keeps
// an S3 SDK out of every program that imports package archive.
type object struct {
	s3conf.Object
	config *s3conf.Config
}

func newObject(location string) (o *object, err error) {
	o = new(object)
	if o.Object, err = s3conf.Parse(location); err != nil {
		return nil, err
	}
	o.config, err = s3conf.Load()
	return o, err
}

func (o *object) url(at s3conf.Place) string {
	path := "/" + strings.NewReplacer("+", "%20", "%2F", "/").Replace(url.QueryEscape(o.Key))
	if at.PathStyle {
		return at.Scheme + "://" + at.Host + "/" + o.Bucket + path
	}
	return at.Scheme + "://" + o.Bucket + "." + at.Host + path
}

// get makes a request, and again if the bucket is in another region or there are newer keys.
func (o *object) get(ctx context.Context, request func(url string) (*http.Response, error)) (*http.Response, error) {
	for corrected := 0; ; corrected++ {
		at, keys := o.config.Place(o.Bucket), o.config.Edition()
		response, err := request(o.url(at))
		failed, answered := errors.AsType[*failure](err)
		if !answered {
			return response, err
		}
		failed.refusal = o.config.Refusal(ctx, failed.status, failed.code, failed.message)
		corrects := o.config.Moved(o.Bucket, at, failed.region) || failed.refusal != nil && o.config.Renewed(ctx, keys)
		if !corrects || corrected == s3conf.Corrections {
			return nil, failed
		}
	}
}

func (o *object) sign(r *http.Request) error {
	keys, err := o.config.Keys(r.Context())
	if o.config.RequesterPays {
		r.Header.Set(payerHeader, "requester")
	}
	if keys.AccessKey != "" {
		sign(r.Header, r.URL.Host, r.URL.EscapedPath(), o.config.Place(o.Bucket).Region, keys, time.Now())
	}
	return err
}

const payerHeader = "x-amz-request-payer"

// sign adds AWS Signature Version 4 to a GET with no query.
func sign(header http.Header, host, path, region string, keys s3conf.Keys, now time.Time) {
	stamp, noBody := now.UTC().Format("20060102T150405Z"), fmt.Sprintf("%x", sha256.Sum256(nil))
	names, lines := "host", "host:"+host+"\n"
	for _, h := range [][2]string{{"x-amz-content-sha256", noBody}, {"x-amz-date", stamp}, {payerHeader, header.Get(payerHeader)}, {"x-amz-security-token", keys.SessionToken}} {
		if h[1] != "" {
			header.Set(h[0], h[1])
			names, lines = names+";"+h[0], lines+h[0]+":"+h[1]+"\n"
		}
	}
	request := sha256.Sum256([]byte(strings.Join([]string{"GET", path, "", lines, names, noBody}, "\n")))
	scope := []string{stamp[:8], region, "s3", "aws4_request"}
	signature := []byte("AWS4" + keys.SecretKey)
	for _, text := range append(scope, fmt.Sprintf("AWS4-HMAC-SHA256\n%s\n%s\n%x", stamp, strings.Join(scope, "/"), request)) {
		mac := hmac.New(sha256.New, signature)
		mac.Write([]byte(text))
		signature = mac.Sum(nil)
	}
	header.Set("Authorization", fmt.Sprintf("AWS4-HMAC-SHA256 Credential=%s/%s, SignedHeaders=%s, Signature=%x", keys.AccessKey, strings.Join(scope, "/"), names, signature))
}
