package remote

import (
	"crypto/hmac"
	"crypto/sha256"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/reachlabel/reachlabel/internal/storage/s3conf"
)

// useS3 turns an s3:// location into signed GET requests. Doing that here keeps
// an S3 SDK out of every program that imports package archive.
func (f *File) useS3(location string) (*http.Transport, error) {
	object, err := s3conf.Parse(location)
	if err != nil {
		return nil, err
	}
	config, err := s3conf.Load()
	if err != nil {
		return nil, err
	}
	host, path := config.Endpoint.Host, "/"+strings.NewReplacer("+", "%20", "%2F", "/").Replace(url.QueryEscape(object.Key))
	// A dot in a host name's bucket would not match the wildcard certificate.
	if config.PathStyle || strings.Contains(object.Bucket, ".") {
		path = "/" + object.Bucket + path
	} else {
		host = object.Bucket + "." + host
	}
	f.url = config.Endpoint.Scheme + "://" + host + path
	f.sign = func(r *http.Request) error {
		keys, err := config.Keys()
		if keys.AccessKey != "" {
			sign(r.Header, host, path, config.Region, keys, time.Now())
		}
		return err
	}
	return config.Transport, nil
}

// sign adds AWS Signature Version 4 to a GET with no query.
func sign(header http.Header, host, path, region string, keys s3conf.Keys, now time.Time) {
	stamp, noBody := now.UTC().Format("20060102T150405Z"), fmt.Sprintf("%x", sha256.Sum256(nil))
	names, lines := "host", "host:"+host+"\n"
	for _, h := range [][2]string{{"x-amz-content-sha256", noBody}, {"x-amz-date", stamp}, {"x-amz-security-token", keys.SessionToken}} {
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
