package elastic

import (
	"bytes"
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"net/http"
	"regexp"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	v4 "github.com/aws/aws-sdk-go-v2/aws/signer/v4"
	awsconfig "github.com/aws/aws-sdk-go-v2/config"
	"github.com/aws/aws-sdk-go-v2/credentials/processcreds"
)

const (
	// signingService is the name under which requests to a domain are signed, whichever engine it runs.
	signingService = "es"
	// renewBefore is how long before their end temporary credentials are replaced.
	renewBefore = time.Minute
	// rememberedTokens is how many session tokens are kept for redaction. A request in flight may have the one before.
	rememberedTokens = 2
)

var (
	// A domain's host is NAME.REGION.es.amazonaws.com, or NAME.aos.REGION.on.aws if it also serves IPv6.
	domainHost     = regexp.MustCompile(`\.(?:([\w-]+)\.es\.amazonaws\.com(?:\.cn)?|aos\.([\w-]+)\.on\.aws)\.?$`)
	serverlessHost = regexp.MustCompile(`\.aoss(-fips)?\.(amazonaws\.com(\.cn)?|[a-z0-9-]+\.on\.aws)\.?$`)

	errNoAWSCredentials = errors.New("aws_sigv4: no AWS credentials")
)

// A signer adds AWS Signature Version 4 to each request as it leaves, so a retry has a signature of its own.
type signer struct {
	region string
	next   http.RoundTripper
	v4     *v4.Signer

	mu       sync.Mutex
	provider aws.CredentialsProvider
	stale    bool     // the domain has refused the provider's token
	tokens   []string // the latest session tokens
}

// newSigner returns nil if the configuration asks for no signatures. It does not use the network.
func newSigner(config Config, host string, next http.RoundTripper) (*signer, error) {
	if !config.AWSSigV4 {
		if config.AWSRegion != "" {
			return nil, errors.New("aws_region has no effect without aws_sigv4: true")
		}
		return nil, nil
	}
	region := cmp.Or(config.AWSRegion, regionOf(host))
	loaded, err := loadAWSConfig(context.Background(), region)
	if err != nil {
		return nil, fmt.Errorf("aws_sigv4: %w", err)
	}
	if loaded.Region == "" {
		return nil, errors.New("aws_sigv4: the host name does not give the domain's region; set aws_region")
	}
	return &signer{region: loaded.Region, next: next, v4: v4.NewSigner(), provider: loaded.Credentials}, nil
}

// regionOf returns the region in a domain's host name, or "" for any other name.
func regionOf(host string) string {
	parts := domainHost.FindStringSubmatch(strings.ToLower(host))
	if parts == nil {
		return ""
	}
	return cmp.Or(parts[1], parts[2])
}

func loadAWSConfig(ctx context.Context, region string) (aws.Config, error) {
	renewEarly := func(o *aws.CredentialsCacheOptions) { o.ExpiryWindow = renewBefore }
	return awsconfig.LoadDefaultConfig(ctx,
		awsconfig.WithRegion(region),
		awsconfig.WithCredentialsCacheOptions(renewEarly),
		// The mode "auto" would ask the instance metadata service at once.
		awsconfig.WithDefaultsMode(aws.DefaultsModeStandard),
	)
}

// RoundTrip implements [http.RoundTripper].
func (s *signer) RoundTrip(request *http.Request) (*http.Response, error) {
	ctx := request.Context()
	signed := request.Clone(ctx)
	var body []byte
	if request.Body != nil {
		var err error
		body, err = io.ReadAll(request.Body)
		if err := errors.Join(err, request.Body.Close()); err != nil {
			return nil, err
		}
		signed.Body = io.NopCloser(bytes.NewReader(body))
		signed.ContentLength = int64(len(body))
	}
	creds, err := s.credentials(ctx)
	if err != nil {
		return nil, err
	}
	sum := sha256.Sum256(body)
	err = s.v4.SignHTTP(ctx, creds, signed, hex.EncodeToString(sum[:]), signingService, s.region, time.Now())
	if err != nil {
		return nil, err
	}
	return s.next.RoundTrip(signed)
}

// credentials returns those that are valid now. The provider renews temporary ones by itself.
func (s *signer) credentials(ctx context.Context) (aws.Credentials, error) {
	provider, err := s.currentProvider(ctx)
	if err != nil {
		return aws.Credentials{}, fmt.Errorf("%w: %w", errNoAWSCredentials, err)
	}
	creds, err := provider.Retrieve(ctx)
	if _, fromProcess := errors.AsType[*processcreds.ProviderError](err); fromProcess {
		// The SDK's message can quote what the process printed, which may be a key.
		return aws.Credentials{}, fmt.Errorf("%w: credential_process failed; run it to see why", errNoAWSCredentials)
	}
	if err != nil {
		return aws.Credentials{}, fmt.Errorf("%w: %w", errNoAWSCredentials, err)
	}
	s.remember(creds.SessionToken)
	return creds, nil
}

func (s *signer) currentProvider(ctx context.Context) (aws.CredentialsProvider, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.stale {
		loaded, err := loadAWSConfig(ctx, s.region)
		if err != nil {
			return nil, err
		}
		s.provider = loaded.Credentials
		s.stale = false
	}
	return s.provider, nil
}

// noteRefusal has the credentials looked for again if their token was refused as expired or invalid.
// The SDK reads the shared credentials file only once, and another program may have renewed it.
func (s *signer) noteRefusal(refusal *statusError) {
	if refusal.status == http.StatusForbidden && mentions(refusal, refusedToken) {
		s.mu.Lock()
		defer s.mu.Unlock()
		s.stale = true
	}
}

func (s *signer) remember(token string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if token != "" && !slices.Contains(s.tokens, token) {
		s.tokens = append(s.tokens, token)
		s.tokens = s.tokens[max(0, len(s.tokens)-rememberedTokens):]
	}
}

// secrets returns what a server might echo: AWS answers a wrong signature with the request's headers.
func (s *signer) secrets() []string {
	s.mu.Lock()
	defer s.mu.Unlock()
	var forms []string
	for _, token := range s.tokens {
		forms = append(forms, token, strings.ReplaceAll(token, "/", `\/`))
	}
	return forms
}
