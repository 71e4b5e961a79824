package s3conf

import (
	"strings"
	"testing"
)

func FuzzParse(f *testing.F) {
	f.Add("s3://bucket/a b/c")
	f.Add("s3://key:secret@host/bucket")
	f.Fuzz(func(t *testing.T, location string) {
		if o, err := Parse(location); err == nil && (strings.ContainsAny(o.Bucket, "/:@?# ") || !strings.HasPrefix(location, o.String())) {
			t.Errorf("%q gave %+v", location, o)
		}
	})
}

func FuzzProfile(f *testing.F) {
	f.Add("[profile work]\nregion = eu-west-1\ns3 =\n  endpoint_url = x\n[other]\nregion=x")
	f.Fuzz(func(t *testing.T, text string) {
		all := sections{}
		all.parse(text)
		for heading, settings := range all {
			for _, value := range settings {
				if !strings.Contains(text, "[") || !strings.Contains(text, value) || strings.Contains(value, "\n") {
					t.Errorf("[%s] has the value %q", heading, value)
				}
			}
		}
	})
}
