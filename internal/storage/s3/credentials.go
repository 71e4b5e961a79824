package s3

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/config"
	"github.com/aws/aws-sdk-go-v2/credentials/ec2rolecreds"
	"github.com/aws/aws-sdk-go-v2/credentials/endpointcreds"
	"github.com/aws/aws-sdk-go-v2/credentials/processcreds"
	"github.com/aws/aws-sdk-go-v2/feature/ec2/imds"
	"github.com/aws/smithy-go/logging"

	"github.com/reachlabel/reachlabel/internal/storage/s3conf"
)

func init() { s3conf.Fetch = fetchKeys }

// fetchKeys has the AWS SDK's loader find credentials, as the AWS command line would.
func fetchKeys(ctx context.Context) (s3conf.Keys, error) {
	var usesMetadata bool
	options := []func(*config.LoadOptions) error{
		config.WithDefaultRegion(s3conf.DefaultRegion),
		config.WithLogger(logging.Nop{}),
		// The mode "auto" would ask the metadata address for the region.
		config.WithDefaultsMode(aws.DefaultsModeLegacy),
		// The SDK calls these only if its search ends at that source.
		config.WithEC2RoleCredentialOptions(func(*ec2rolecreds.Options) { usesMetadata = true }),
		config.WithEndpointCredentialOptions(func(*endpointcreds.Options) { usesMetadata = true }),
	}
	if !s3conf.UseRole() {
		options = append(options, config.WithEC2IMDSClientEnableState(imds.ClientDisabled))
	}
	loaded, err := config.LoadDefaultConfig(ctx, options...)
	switch {
	case errors.As(err, new(config.AssumeRoleTokenProviderNotSetError)):
		return s3conf.Keys{}, errors.New("the profile asks for an MFA code: use the keys that aws configure export-credentials prints")
	case err == nil && (!usesMetadata || s3conf.UseRole()):
		return retrieve(ctx, loaded.Credentials)
	case err == nil && assumesRole(loaded):
		return s3conf.Keys{}, fmt.Errorf("the profile uses this machine's IAM role as its source of credentials: set %s=1 to allow that", s3conf.RoleSetting)
	}
	// Keys that are written out still count in a file that the SDK cannot read, such
	// as one with a byte order mark.
	keys, plainErr := s3conf.PlainKeys(ctx)
	if keys.AccessKey != "" {
		return keys, nil
	}
	return keys, cmp.Or(err, plainErr)
}

func assumesRole(loaded aws.Config) bool {
	for _, source := range loaded.ConfigSources {
		if profile, ok := source.(config.SharedConfig); ok {
			return profile.RoleARN != ""
		}
	}
	return false
}

func retrieve(ctx context.Context, provider aws.CredentialsProvider) (s3conf.Keys, error) {
	got, err := provider.Retrieve(ctx)
	// This error of the SDK's quotes the output, secret and all.
	if errors.As(err, new(*processcreds.ProviderError)) && strings.Contains(err.Error(), "process output:") {
		err = errors.New("the output of credential_process is not the JSON that AWS describes")
	}
	keys := s3conf.Keys{AccessKey: got.AccessKeyID, SecretKey: got.SecretAccessKey, SessionToken: got.SessionToken}
	if got.CanExpire {
		keys.Expires = got.Expires
	}
	return keys, err
}
