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
	f.Add("[profile work]\nregion = eu-west-1\n[other]\nregion=x", "work")
	f.Fuzz(func(t *testing.T, text, name string) {
		if settings := map[string]string{}; !parseProfile(text, name, settings) && len(settings) > 0 {
			t.Errorf("settings %v from no profile", settings)
		}
	})
}
