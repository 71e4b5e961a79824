// Package s3conf says where S3 is and who we are to it. It imports no SDK, so that
// programs which only read archives stay small.
package s3conf

import (
	"cmp"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"os"
	"regexp"
	"slices"
	"strings"
	"sync"
)

// DefaultRegion is where a bucket is first looked for, if no setting names a region.
const DefaultRegion = "us-east-1"

// A Config is the process's knowledge of the store. It is safe for concurrent use.
type Config struct {
	keyring
	Terms
	// Patient is for the requests that a store may take minutes to answer.
	Transport, Patient *http.Transport

	// endpoint is nil for AWS.
	endpoint *url.URL
	region   string
	// elsewhere has the region of each bucket that said it was in another.
	elsewhere sync.Map
}

// latest spares each new client the fetching of keys and the search for regions.
var latest struct {
	sync.Mutex
	config      *Config
	environment []string
	files       fileStates
}

// Load returns the Config of the present variables and files. It sends no request.
func Load() (*Config, error) {
	environment := slices.DeleteFunc(os.Environ(), func(setting string) bool {
		return !strings.HasPrefix(setting, "AWS_") && !strings.HasPrefix(setting, "REACHLABEL_S3_")
	})
	files := statFiles()
	latest.Lock()
	defer latest.Unlock()
	if latest.config != nil && latest.files == files && slices.Equal(latest.environment, environment) {
		return latest.config, nil
	}
	c, err := newConfig()
	latest.config, latest.environment, latest.files = c, environment, files
	return c, err
}

func newConfig() (*Config, error) {
	if (os.Getenv("AWS_ACCESS_KEY_ID") == "") != (os.Getenv("AWS_SECRET_ACCESS_KEY") == "") {
		return nil, errHalfKeys
	}
	p, err := readProfile()
	if err != nil {
		return nil, err
	}
	c := &Config{keyring: newKeyring(), region: p.region()}
	if endpoint := p.endpoint(); endpoint != "" {
		if c.endpoint, err = parseEndpoint(endpoint); err != nil {
			return nil, err
		}
	} else if !regionName.MatchString(c.region) {
		return nil, fmt.Errorf("AWS_REGION: %q is not a region, such as eu-west-1", c.region)
	}
	if c.Terms, err = readTerms(); err != nil {
		return nil, err
	}
	if c.Transport, err = Transport(cmp.Or(os.Getenv("AWS_CA_BUNDLE"), p["ca_bundle"])); err != nil {
		return nil, err
	}
	c.Patient = c.Transport.Clone()
	c.Patient.DialContext = dialer(longStalls * Stall)
	return c, nil
}

func parseEndpoint(text string) (*url.URL, error) {
	u, err := url.Parse(text)
	if err != nil || u.Scheme != "http" && u.Scheme != "https" || u.Host == "" || u.User != nil || strings.Trim(u.Path, "/") != "" {
		return nil, errors.New("AWS_ENDPOINT_URL must be http://HOST[:PORT] or https://HOST[:PORT]")
	}
	return u, nil
}

// regionName admits only what can be part of a host name and of a signature.
var regionName = regexp.MustCompile(`^[A-Za-z0-9_-]{1,63}$`)

// A Place is where a bucket's requests go.
type Place struct {
	Scheme, Host, Region string
	// PathStyle puts the bucket in the path and not in the host name.
	PathStyle bool
}

// Place returns that of a bucket, as far as it is known.
func (c *Config) Place(bucket string) Place {
	region := c.region
	if own, found := c.elsewhere.Load(bucket); found {
		region = own.(string)
	}
	if c.endpoint != nil {
		return Place{Scheme: c.endpoint.Scheme, Host: c.endpoint.Host, Region: region, PathStyle: true}
	}
	_, domain := Partition(region)
	// A dot in a host name's bucket would not match the wildcard certificate.
	return Place{Scheme: "https", Host: "s3." + region + "." + domain, Region: region, PathStyle: strings.Contains(bucket, ".")}
}

// Corrections is how often a request may need to be made anew: for the bucket's region,
// and with newer keys.
const Corrections = 2

// Moved takes note of the region that a failed request was told of, and reports
// whether that is worth another try.
func (c *Config) Moved(bucket string, tried Place, region string) bool {
	if region == tried.Region || !regionName.MatchString(region) {
		return false
	}
	c.elsewhere.Store(bucket, region)
	return true
}
