package kafka

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	awsconfig "github.com/aws/aws-sdk-go-v2/config"
	"github.com/twmb/franz-go/pkg/sasl"
	awssasl "github.com/twmb/franz-go/pkg/sasl/aws"

	"github.com/tracewarden/tracewarden/internal/config"
)

const (
	// mskIAM is the value of sasl for Amazon MSK's IAM access control.
	mskIAM = "aws-msk-iam"
	// renewCredentialsBefore keeps a connection from being opened with credentials that are about to expire.
	renewCredentialsBefore = 5 * time.Minute
)

// mskMechanism signs each login with the current credentials of the AWS SDK's chain.
// The region is the one in the broker's name, or else that of AWS_REGION.
func mskMechanism(c *config.Kafka) (sasl.Mechanism, error) {
	if c.Username != "" || c.PasswordFile != "" {
		return nil, errors.New(mskIAM + " uses AWS credentials; remove username and password_file")
	}
	renewEarly := awsconfig.WithCredentialsCacheOptions(func(o *aws.CredentialsCacheOptions) {
		o.ExpiryWindow = renewCredentialsBefore
	})
	loaded, err := awsconfig.LoadDefaultConfig(context.Background(), renewEarly)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", mskIAM, err)
	}
	return awssasl.ManagedStreamingIAM(func(ctx context.Context) (awssasl.Auth, error) {
		credentials, err := loaded.Credentials.Retrieve(ctx)
		if err != nil {
			return awssasl.Auth{}, fmt.Errorf("%s needs AWS credentials: %w", mskIAM, err)
		}
		return awssasl.Auth{
			AccessKey:    credentials.AccessKeyID,
			SecretKey:    credentials.SecretAccessKey,
			SessionToken: credentials.SessionToken,
		}, nil
	}), nil
}
