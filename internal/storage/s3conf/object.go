package s3conf

import (
	"errors"
	"fmt"
	"strings"
)

// An Object is a key in a bucket.
type Object struct{ Bucket, Key string }

func (o Object) String() string { return strings.TrimSuffix("s3://"+o.Bucket+"/"+o.Key, "/") }

// IsURL reports whether location is an s3:// URL.
func IsURL(location string) bool { return strings.HasPrefix(location, "s3://") }

// Parse splits an s3:// URL. As in the AWS tools, the key is not percent-encoded.
func Parse(location string) (Object, error) {
	bucket, key, _ := strings.Cut(strings.TrimPrefix(location, "s3://"), "/")
	odd := func(r rune) bool {
		return r > 'z' || r < '0' && r != '.' && r != '-' || strings.ContainsRune(`:;<=>?@[\]^`+"`", r)
	}
	if !IsURL(location) || bucket == "" || strings.ContainsFunc(bucket, odd) {
		// The URL is not repeated, since a mistaken one may hold a password.
		return Object{}, errors.New("an S3 location is s3://BUCKET/KEY; the server goes in AWS_ENDPOINT_URL")
	}
	if strings.HasSuffix(bucket, "--x-s3") {
		return Object{}, errors.New("a directory bucket (S3 Express One Zone) cannot be used: name a general purpose bucket")
	}
	return Object{bucket, key}, nil
}

// CheckOutput refuses a bucket or a folder as the place of an archive.
func (o Object) CheckOutput() error {
	if o.Key == "" || strings.HasSuffix(o.Key, "/") {
		return fmt.Errorf("cannot write %s: name an object, as in s3://%s/g.labels", o, o.Bucket)
	}
	return nil
}
