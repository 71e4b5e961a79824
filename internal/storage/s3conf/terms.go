package s3conf

import (
	"fmt"
	"os"
	"strconv"
	"strings"
)

// The variables that set Terms.
const (
	SSESetting           = "REACHLABEL_S3_SSE"
	KMSKeySetting        = "REACHLABEL_S3_SSE_KMS_KEY"
	RequesterPaysSetting = "REACHLABEL_S3_REQUESTER_PAYS"
)

// The values of SSESetting.
const (
	AES256 = "AES256"
	KMS    = "aws:kms"
)

// Terms are what a bucket may demand of each request, besides permissions.
type Terms struct {
	// SSE is the encryption to ask for, and KMSKey its key if that is not the default one.
	SSE, KMSKey string
	// RequesterPays accepts the charges for reading another account's bucket.
	RequesterPays bool
}

func readTerms() (t Terms, err error) {
	t.SSE, t.KMSKey = os.Getenv(SSESetting), os.Getenv(KMSKeySetting)
	if t.SSE == "" && t.KMSKey != "" {
		t.SSE = KMS
	}
	if text := os.Getenv(RequesterPaysSetting); text != "" {
		if t.RequesterPays, err = strconv.ParseBool(text); err != nil {
			return t, fmt.Errorf("%s must be 1 or 0", RequesterPaysSetting)
		}
	}
	switch {
	case t.SSE != "" && t.SSE != AES256 && t.SSE != KMS:
		return t, fmt.Errorf("%s must be %s or %s", SSESetting, AES256, KMS)
	case t.KMSKey != "" && t.SSE != KMS:
		return t, fmt.Errorf("%s needs %s=%s", KMSKeySetting, SSESetting, KMS)
	case strings.ContainsFunc(t.KMSKey, func(c rune) bool { return c <= ' ' || c > '~' }):
		return t, fmt.Errorf("%s must be a key's id, alias or ARN", KMSKeySetting)
	}
	return t, nil
}

// partitions has the parts of AWS that are not the usual one, by the start of their regions' names.
var partitions = []struct{ regions, name, domain string }{
	{"cn-", "aws-cn", "amazonaws.com.cn"},
	{"us-gov-", "aws-us-gov", "amazonaws.com"},
	{"eusc-", "aws-eusc", "amazonaws.eu"},
	{"us-iso-", "aws-iso", "c2s.ic.gov"},
	{"us-isob-", "aws-iso-b", "sc2s.sgov.gov"},
}

// Partition returns the name that a region's ARNs have, and the domain of its hosts.
func Partition(region string) (name, domain string) {
	for _, p := range partitions {
		if strings.HasPrefix(region, p.regions) {
			return p.name, p.domain
		}
	}
	return "aws", "amazonaws.com"
}
