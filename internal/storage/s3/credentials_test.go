package s3_test

import (
	"cmp"
	"crypto/sha1"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/reachlabel/reachlabel/internal/check/testbed"
	"github.com/reachlabel/reachlabel/internal/storage/remote"
	"github.com/reachlabel/reachlabel/internal/storage/s3conf"
)

func write(t *testing.T, path, text string) string {
	testbed.NoError(t, errors.Join(os.MkdirAll(filepath.Dir(path), 0o700), os.WriteFile(path, []byte(text), 0o600)))
	return path
}

// readBothWays reads an object as the store's users do, and as an archive's readers do.
func readBothWays(t *testing.T, o s3conf.Object) [2]error {
	_, byClient := client(t).Size(t.Context(), o)
	f := testbed.Must(remote.New(o.String()))
	_, byRange := f.Front(t.Context(), 1)
	return [2]error{byClient, byRange}
}

// fakeAWS is STS, SSO and both metadata services. It gives the test server's keys.
func fakeAWS(t *testing.T, lifetime time.Duration) (url string, calls *atomic.Int64) {
	calls = new(atomic.Int64)
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		expires := time.Now().Add(lifetime).UTC()
		token := fmt.Sprint("role-", calls.Add(1))
		switch action := r.FormValue("Action"); {
		case action == "AssumeRole" && !strings.Contains(r.Header.Get("Authorization"), "Credential=base/"),
			action == "AssumeRoleWithWebIdentity" && r.FormValue("WebIdentityToken") != "pod",
			r.URL.Path == "/federation/credentials" && r.Header.Get("X-Amz-Sso_bearer_token") != "signed-in":
			w.WriteHeader(http.StatusForbidden)
		case action != "":
			fmt.Fprintf(w, "<%[1]sResponse><%[1]sResult><Credentials><AccessKeyId>%s</AccessKeyId><SecretAccessKey>%s</SecretAccessKey>"+
				"<SessionToken>%s</SessionToken><Expiration>%s</Expiration></Credentials></%[1]sResult></%[1]sResponse>",
				action, testbed.AccessKey, testbed.SecretKey, token, expires.Format(time.RFC3339Nano))
		case r.URL.Path == "/federation/credentials":
			fmt.Fprintf(w, `{"roleCredentials": {"accessKeyId": %q, "secretAccessKey": %q, "sessionToken": %q, "expiration": %d}}`,
				testbed.AccessKey, testbed.SecretKey, token, expires.UnixMilli())
		case r.URL.Path == "/latest/api/token" || strings.HasSuffix(r.URL.Path, "/security-credentials/"):
			w.Header().Set("X-Aws-Ec2-Metadata-Token-Ttl-Seconds", "60")
			_, _ = io.WriteString(w, "node")
		default:
			fmt.Fprintf(w, `{"Code": "Success", "AccessKeyId": %q, "SecretAccessKey": %q, "Token": %q, "Expiration": %q}`,
				testbed.AccessKey, testbed.SecretKey, token, expires.Format(time.RFC3339))
		}
	}))
	t.Cleanup(server.Close)
	return server.URL, calls
}

// useProfile leaves no source of credentials but a config file, and the mock.
func useProfile(t *testing.T, server testbed.S3, aws, config string, more ...string) {
	server.Use(t)
	testbed.Setenv(t, "AWS_ACCESS_KEY_ID=", "AWS_SECRET_ACCESS_KEY=", "AWS_CONFIG_FILE="+write(t, filepath.Join(t.TempDir(), "config"), config),
		"AWS_ENDPOINT_URL_STS="+aws, "AWS_ENDPOINT_URL_SSO="+aws, "AWS_ENDPOINT_URL_SSO_OIDC="+aws, "AWS_EC2_METADATA_SERVICE_ENDPOINT="+aws)
	testbed.Setenv(t, more...)
}

const assumedRole = "[default]\nrole_arn = arn:aws:iam::1:role/r\nsource_profile = base\n[profile base]\naws_access_key_id = base\naws_secret_access_key = base\n"

func TestEverySourceOfCredentials(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("credential_process needs cat")
	}
	server := testbed.StartS3(t, false).Proxy(t, func(w http.ResponseWriter, r *http.Request, pass http.Handler) { pass.ServeHTTP(w, r) })
	home := t.TempDir()
	t.Setenv("HOME", home)
	o := s3conf.Object{Bucket: testbed.Bucket, Key: "key"}
	write(t, filepath.Join(server.Dir, o.Key), "text")
	aws, calls := fakeAWS(t, time.Hour)
	write(t, filepath.Join(home, fmt.Sprintf(".aws/sso/cache/%x.json", sha1.Sum([]byte("work")))), `{"accessToken": "signed-in", "expiresAt": "2999-01-01T00:00:00Z"}`)
	sso := "[default]\nsso_session = %[1]s\nsso_account_id = 1\nsso_role_name = r\n[sso-session %[1]s]\nsso_region = eu-west-1\nsso_start_url = https://sso.invalid\n"
	printed := fmt.Sprintf(`{"Version": 1, "AccessKeyId": %q, "SecretAccessKey": %q}`, testbed.AccessKey, testbed.SecretKey)
	process := func(name, output string) string {
		return "[default]\ncredential_process = cat " + write(t, filepath.Join(home, name), output)
	}
	const optIn, fromNode = "REACHLABEL_S3_IAM=1", "[default]\nrole_arn = arn:aws:iam::1:role/r\ncredential_source = Ec2InstanceMetadata\n"
	container := "AWS_CONTAINER_CREDENTIALS_FULL_URI=" + aws
	for name, c := range map[string]struct {
		config, env, want string
		calls             int64
	}{
		"assumed role":         {config: assumedRole, calls: 1},
		"SSO":                  {config: fmt.Sprintf(sso, "work"), calls: 1},
		"SSO, signed out":      {config: fmt.Sprintf(sso, "other"), want: "could not get credentials"},
		"process":              {config: process("good", printed)},
		"process, garbled":     {config: process("bad", printed[:len(printed)-1]), want: "credential_process"},
		"pod's token":          {env: "AWS_ROLE_ARN=arn:aws:iam::1:role/r AWS_WEB_IDENTITY_TOKEN_FILE=" + write(t, filepath.Join(home, "token"), "pod"), calls: 1},
		"container":            {env: container + " " + optIn, calls: 1},
		"container, unasked":   {env: container, want: optIn},
		"node":                 {env: optIn, calls: 3},
		"node, unasked":        {config: "[default]\ndefaults_mode = auto\n", want: optIn},
		"node's role, unasked": {config: fromNode, want: optIn},
		"marked as UTF-8":      {config: fmt.Sprintf("\ufeff[default]\r\naws_access_key_id=%s\r\naws_secret_access_key=%s\r\n", testbed.AccessKey, testbed.SecretKey)},
	} {
		t.Run(name, func(t *testing.T) {
			useProfile(t, server, aws, c.config, strings.Fields(c.env)...)
			calls.Store(0)
			for _, err := range readBothWays(t, o) {
				if text := fmt.Sprint(err); !strings.Contains(text, cmp.Or(c.want, "<nil>")) || strings.Contains(text, "never-logged") {
					t.Errorf("got %s", text)
				}
			}
			if calls.Load() != c.calls {
				t.Errorf("%d calls to AWS, want %d", calls.Load(), c.calls)
			}
			// Without the SDK, such a request must not go out unsigned.
			keys, err := s3conf.PlainKeys(t.Context())
			if c.want == "" && keys.AccessKey == "" && !strings.Contains(fmt.Sprint(err), "needs package objstore") {
				t.Errorf("the plain reader gave %v", err)
			}
		})
	}
}

func TestKeysAreRenewedBeforeTheyExpire(t *testing.T) {
	aws, calls := fakeAWS(t, 2*time.Second)
	useProfile(t, testbed.S3{URL: aws}, aws, assumedRole)
	config := testbed.Must(s3conf.Load())
	testbed.Await(t, "a second token", func() bool {
		asked := time.Now()
		keys := testbed.Must(config.Keys(t.Context()))
		if keys.Expires.Before(asked) {
			t.Error("the keys have expired")
		}
		return keys.SessionToken == "role-2"
	})
	if calls.Load() != 2 {
		t.Errorf("%d calls to AWS", calls.Load())
	}
}

func TestEndpoints(t *testing.T) {
	const services = "[default]\nendpoint_url = http://general\nservices = own\n[services own]\nsts =\n  endpoint_url = http://sts\ns3 =\n  endpoint_url = http://own\n"
	for _, c := range []struct{ config, env, want string }{
		{"", "", "s3.us-east-1.amazonaws.com"},
		{"[default]\nregion = cn-north-1\n", "", "s3.cn-north-1.amazonaws.com.cn"},
		{"[default]\nregion = cn-north-1\n", "AWS_DEFAULT_REGION=eu-west-1", "s3.eu-west-1.amazonaws.com"},
		{"[profile work]\nregion = us-gov-west-1\n", "AWS_PROFILE=work", "s3.us-gov-west-1.amazonaws.com"},
		{"[default]\nendpoint_url = http://general\n", "", "general"},
		{services, "", "own"},
		{"[default]\ns3 =\n  endpoint_url = http://nested\n", "", "nested"},
		{services, "AWS_ENDPOINT_URL=http://variable", "variable"},
		{services, "AWS_IGNORE_CONFIGURED_ENDPOINT_URLS=true", "s3.us-east-1.amazonaws.com"},
		{"", "AWS_PROFILE=absent", `there is no profile "absent"`},
		{"", "AWS_REGION=evil.example/", "is not a region"},
	} {
		t.Run(c.want, func(t *testing.T) {
			useProfile(t, testbed.S3{}, "", c.config, append([]string{"AWS_REGION=", "AWS_DEFAULT_REGION="}, strings.Fields(c.env)...)...)
			config, err := s3conf.Load()
			if err == nil && config.Place("bucket").Host != c.want || err != nil && !strings.Contains(err.Error(), c.want) {
				t.Errorf("%q with %q: %+v, %v", c.config, c.env, config, err)
			}
		})
	}
}
