package s3conf

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"strings"
)

// sharedFiles returns the paths of the config file and the credentials file.
func sharedFiles() [2]string {
	home, _ := os.UserHomeDir() // With no home there are no files to find.
	return [2]string{
		cmp.Or(os.Getenv("AWS_CONFIG_FILE"), filepath.Join(home, ".aws", "config")),
		cmp.Or(os.Getenv("AWS_SHARED_CREDENTIALS_FILE"), filepath.Join(home, ".aws", "credentials")),
	}
}

// fileStates changes when a shared file does.
type fileStates [2]struct {
	path           string
	size, modified int64
}

func statFiles() (states fileStates) {
	for i, path := range sharedFiles() {
		if info, err := os.Stat(path); err == nil && info.Mode().IsRegular() {
			states[i].path, states[i].size, states[i].modified = path, info.Size(), info.ModTime().UnixNano()
		}
	}
	return states
}

// A profile is the settings of the one that is chosen, with its services section's
// under names like "services.s3.endpoint_url".
type profile map[string]string

func readProfile() (profile, error) {
	all := sections{}
	for _, path := range sharedFiles() {
		if text, err := os.ReadFile(path); err == nil {
			all.parse(string(text))
		}
	}
	name := cmp.Or(os.Getenv("AWS_PROFILE"), os.Getenv("AWS_DEFAULT_PROFILE"), "default")
	if all[name] == nil && all["profile "+name] == nil && name != "default" {
		return nil, fmt.Errorf("AWS_PROFILE: there is no profile %q in the AWS config or credentials file", name)
	}
	p := profile{}
	maps.Copy(p, all["profile "+name])
	maps.Copy(p, all[name])
	for key, value := range all["services "+p["services"]] {
		p["services."+key] = value
	}
	return p, nil
}

func (p profile) region() string {
	return cmp.Or(os.Getenv("AWS_REGION"), os.Getenv("AWS_DEFAULT_REGION"), p["region"], DefaultRegion)
}

// endpoint prefers the variables to the profile, and in each, S3's own setting.
func (p profile) endpoint() string {
	if strings.EqualFold(cmp.Or(os.Getenv("AWS_IGNORE_CONFIGURED_ENDPOINT_URLS"), p["ignore_configured_endpoint_urls"]), "true") {
		return ""
	}
	return cmp.Or(os.Getenv("AWS_ENDPOINT_URL_S3"), os.Getenv("AWS_ENDPOINT_URL"), p["services.s3.endpoint_url"], p["s3.endpoint_url"], p["endpoint_url"])
}

// PlainKeys is Fetch for a program without the AWS SDK. It knows keys that are written
// out, and refuses the other sources by name.
func PlainKeys(context.Context) (Keys, error) {
	if id := os.Getenv("AWS_ACCESS_KEY_ID"); id != "" {
		return Keys{AccessKey: id, SecretKey: os.Getenv("AWS_SECRET_ACCESS_KEY"), SessionToken: os.Getenv("AWS_SESSION_TOKEN")}, nil
	}
	p, err := readProfile()
	if err != nil {
		return Keys{}, err
	}
	needsSDK := func(setting string) (Keys, error) {
		return Keys{}, fmt.Errorf("%s needs package objstore to be imported", setting)
	}
	if p["role_arn"] != "" {
		return needsSDK("the profile's role_arn")
	}
	keys := Keys{AccessKey: p["aws_access_key_id"], SecretKey: p["aws_secret_access_key"], SessionToken: p["aws_session_token"]}
	if (keys.AccessKey == "") != (keys.SecretKey == "") {
		return Keys{}, errHalfKeys
	}
	if keys.AccessKey != "" {
		return keys, nil
	}
	for _, setting := range []string{"sso_session", "sso_start_url", "login_session", "credential_process"} {
		if p[setting] != "" {
			return needsSDK("the profile's " + setting)
		}
	}
	if os.Getenv("AWS_WEB_IDENTITY_TOKEN_FILE") != "" {
		return needsSDK("AWS_WEB_IDENTITY_TOKEN_FILE")
	}
	if UseRole() {
		return needsSDK(RoleSetting)
	}
	return Keys{}, nil
}

// sections holds settings by their heading. Those that are indented under an empty
// one, such as "s3 =", have names like "s3.endpoint_url".
type sections map[string]map[string]string

func (s sections) parse(text string) {
	var section map[string]string
	parent, parentIndent := "", 0
	for whole := range strings.Lines(strings.TrimPrefix(text, "\ufeff")) {
		line := strings.TrimSpace(whole)
		indent := strings.Index(whole, line)
		if heading, opens := strings.CutPrefix(line, "["); opens {
			heading, _, _ = strings.Cut(heading, "]")
			heading = strings.Join(strings.Fields(heading), " ")
			if s[heading] == nil {
				s[heading] = map[string]string{}
			}
			section, parent = s[heading], ""
			continue
		}
		key, value, isSetting := strings.Cut(line, "=")
		if !isSetting || section == nil || line[0] == '#' || line[0] == ';' {
			continue
		}
		key, value = strings.ToLower(strings.TrimSpace(key)), strings.TrimSpace(value)
		switch {
		case parent != "" && indent > parentIndent:
			section[parent+"."+key] = value
		case value == "":
			parent, parentIndent = key, indent
		default:
			section[key], parent = value, ""
		}
	}
}
