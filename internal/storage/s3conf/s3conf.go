// Package s3conf reads the S3 settings from the environment. It imports no SDK,
// so that programs which only read archives stay small.
package s3conf

import (
	"cmp"
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"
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
	return Object{bucket, key}, nil
}

// Keys sign requests. Without an AccessKey, requests are anonymous.
type Keys struct{ AccessKey, SecretKey, SessionToken string }

// RoleSetting opts in to the credentials of the machine's or the pod's role.
// Asking for them means calling the cloud's metadata address, so it is never a
// fallback.
const RoleSetting = "REACHLABEL_S3_IAM"

// Role fetches a role's keys. It is nil unless the S3 client is linked in.
var Role func() (Keys, error)

// Config is where the store is and how to speak to it.
type Config struct {
	Endpoint *url.URL
	// PathStyle puts the bucket in the path and not in the host name.
	PathStyle bool
	Region    string
	Keys      func() (Keys, error)
	Transport *http.Transport
}

// Load reads the AWS_* variables and the profile that they name.
func Load() (Config, error) {
	profile, err := readProfile()
	if err != nil {
		return Config{}, err
	}
	c := Config{Region: cmp.Or(os.Getenv("AWS_REGION"), os.Getenv("AWS_DEFAULT_REGION"), profile["region"], "us-east-1")}
	endpoint := cmp.Or(os.Getenv("AWS_ENDPOINT_URL_S3"), os.Getenv("AWS_ENDPOINT_URL"), profile["endpoint_url"])
	c.PathStyle = endpoint != ""
	c.Endpoint, err = url.Parse(cmp.Or(endpoint, "https://s3."+c.Region+".amazonaws.com"))
	if err != nil || c.Endpoint.Scheme != "http" && c.Endpoint.Scheme != "https" || c.Endpoint.Host == "" ||
		c.Endpoint.User != nil || strings.Trim(c.Endpoint.Path, "/") != "" {
		return c, errors.New("AWS_ENDPOINT_URL must be http://HOST[:PORT] or https://HOST[:PORT]")
	}

	keys := Keys{os.Getenv("AWS_ACCESS_KEY_ID"), os.Getenv("AWS_SECRET_ACCESS_KEY"), os.Getenv("AWS_SESSION_TOKEN")}
	if keys.AccessKey == "" && keys.SecretKey == "" {
		keys = Keys{profile["aws_access_key_id"], profile["aws_secret_access_key"], profile["aws_session_token"]}
	}
	if (keys.AccessKey == "") != (keys.SecretKey == "") {
		return c, errors.New("set both AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or neither")
	}
	c.Keys = func() (Keys, error) { return keys, nil }
	if useRole, _ := strconv.ParseBool(os.Getenv(RoleSetting)); useRole && keys.AccessKey == "" {
		c.Keys = Role
		if Role == nil {
			return c, fmt.Errorf("%s needs package objstore to be imported", RoleSetting)
		}
	}
	c.Transport, err = Transport(cmp.Or(os.Getenv("AWS_CA_BUNDLE"), profile["ca_bundle"]))
	return c, err
}

// readProfile merges one profile's settings from the two shared files.
func readProfile() (map[string]string, error) {
	home, _ := os.UserHomeDir() // With no home there are no files to find.
	name := cmp.Or(os.Getenv("AWS_PROFILE"), "default")
	settings, found := map[string]string{}, false
	for _, path := range []string{
		cmp.Or(os.Getenv("AWS_CONFIG_FILE"), filepath.Join(home, ".aws", "config")),
		cmp.Or(os.Getenv("AWS_SHARED_CREDENTIALS_FILE"), filepath.Join(home, ".aws", "credentials")),
	} {
		if text, err := os.ReadFile(path); err == nil {
			found = parseProfile(string(text), name, settings) || found
		}
	}
	if !found && name != "default" {
		return nil, fmt.Errorf("AWS_PROFILE: there is no profile %q in the AWS config or credentials file", name)
	}
	return settings, nil
}

func parseProfile(text, name string, settings map[string]string) (found bool) {
	inside := false
	for line := range strings.Lines(strings.TrimPrefix(text, "\ufeff")) {
		line = strings.TrimSpace(line)
		if section, opens := strings.CutPrefix(line, "["); opens {
			section, _, _ = strings.Cut(section, "]")
			inside = strings.TrimSpace(strings.TrimPrefix(section, "profile ")) == name
			found = found || inside
		} else if key, value, ok := strings.Cut(line, "="); ok && inside {
			settings[strings.ToLower(strings.TrimSpace(key))] = strings.TrimSpace(value)
		}
	}
	return found
}

// stall is how long a connection may move no byte before it counts as dead.
const stall = time.Minute

// Transport returns an HTTP transport that never waits for ever, and that also
// trusts the certificates in caFile, if one is named.
func Transport(caFile string) (*http.Transport, error) {
	dialer := net.Dialer{Timeout: 5 * time.Second}
	t := &http.Transport{
		Proxy: http.ProxyFromEnvironment,
		DialContext: func(ctx context.Context, network, address string) (net.Conn, error) {
			conn, err := dialer.DialContext(ctx, network, address)
			if err != nil {
				return nil, err
			}
			return watched{conn}, nil
		},
		TLSHandshakeTimeout: 10 * time.Second, IdleConnTimeout: stall / 2,
		MaxIdleConnsPerHost: 128, DisableCompression: true,
		ReadBufferSize: 64 << 10, WriteBufferSize: 64 << 10,
	}
	if caFile == "" {
		return t, nil
	}
	pem, err := os.ReadFile(caFile)
	if err != nil {
		return nil, fmt.Errorf("AWS_CA_BUNDLE: %w", err)
	}
	roots, err := x509.SystemCertPool()
	if err != nil {
		roots = x509.NewCertPool()
	}
	if !roots.AppendCertsFromPEM(pem) {
		return nil, fmt.Errorf("AWS_CA_BUNDLE: %s holds no PEM certificate", caFile)
	}
	t.TLSClientConfig = &tls.Config{RootCAs: roots}
	return t, nil
}

// watched renews its deadline at each read and write.
type watched struct{ net.Conn }

func (c watched) Read(p []byte) (int, error) {
	_ = c.SetDeadline(time.Now().Add(stall)) // The read reports a closed connection.
	return c.Conn.Read(p)
}

func (c watched) Write(p []byte) (int, error) {
	_ = c.SetDeadline(time.Now().Add(stall))
	return c.Conn.Write(p)
}
