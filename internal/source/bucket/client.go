// Package bucket lists and downloads logs from Amazon S3, Huawei Cloud OBS and
// other stores with the S3 API.
package bucket

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/netip"
	"net/url"
	"os"
	"strings"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	awshttp "github.com/aws/aws-sdk-go-v2/aws/transport/http"
	"github.com/aws/aws-sdk-go-v2/config"
	"github.com/aws/aws-sdk-go-v2/credentials"
	"github.com/aws/aws-sdk-go-v2/service/s3"
	"github.com/aws/smithy-go"
)

const (
	// maxAttempts is how often a request is tried, and how often in a row a download may break.
	maxAttempts = 5
	// stallTimeout ends a request or a download that has gone silent.
	stallTimeout = time.Minute
	// defaultRegion is asked first if none is set. S3's answer names the bucket's own.
	defaultRegion = "us-east-1"
)

// Options say how to reach a store, and which days are wanted.
type Options struct {
	// Endpoint and Region default to the SDK's settings for s3://. An obs:// path needs one of them.
	Endpoint, Region string
	// Since and Until, if set, leave out the folders of a trail that cannot matter.
	Since, Until time.Time
}

// IsPath reports whether a path names objects in a bucket.
func IsPath(path string) bool {
	return strings.HasPrefix(path, "s3://") || strings.HasPrefix(path, "obs://")
}

// newClient returns a client for the scheme "s3" or "obs". It sends no request to the store.
func newClient(ctx context.Context, scheme string, o Options) (*s3.Client, error) {
	host, err := endpointHost(o.Endpoint)
	if err != nil {
		return nil, err
	}
	settings := []func(*config.LoadOptions) error{config.WithHTTPClient(newHTTPClient())}
	if scheme == "obs" {
		if o.Endpoint == "" && o.Region == "" {
			return nil, errors.New("an obs:// path needs --region, such as ap-southeast-1, or --endpoint")
		}
		provider, err := obsCredentials()
		if err != nil {
			return nil, err
		}
		settings = append(settings, config.WithCredentialsProvider(provider))
		if o.Region == "" {
			o.Region = obsRegion(host)
		}
		if o.Endpoint == "" {
			o.Endpoint = "https://obs." + o.Region + ".myhuaweicloud.com"
		}
	}

	loaded, err := config.LoadDefaultConfig(ctx, settings...)
	if err != nil {
		return nil, err
	}
	if loaded.RetryMaxAttempts == 0 {
		loaded.RetryMaxAttempts = maxAttempts
	}
	return s3.NewFromConfig(loaded, func(c *s3.Options) {
		c.Region = cmp.Or(o.Region, c.Region, defaultRegion)
		if o.Endpoint != "" {
			c.BaseEndpoint = &o.Endpoint
		}
		// OBS wants the bucket in the host name, and most other stores want it in the path.
		wantsPath := scheme == "s3" || !hasSubdomains(host)
		c.UsePathStyle = c.BaseEndpoint != nil && wantsPath
		c.ResponseChecksumValidation = aws.ResponseChecksumValidationWhenRequired
		c.DisableLogOutputChecksumValidationSkipped = true
	}), nil
}

func newHTTPClient() *awshttp.BuildableClient {
	return awshttp.NewBuildableClient().WithTransportOptions(func(t *http.Transport) {
		t.ResponseHeaderTimeout = stallTimeout
		t.MaxIdleConnsPerHost = parallel
	})
}

// endpointHost checks an endpoint and returns its host name, or "" if no endpoint is set.
func endpointHost(endpoint string) (string, error) {
	if endpoint == "" {
		return "", nil
	}
	u, err := url.Parse(endpoint)
	isHTTP := err == nil && (u.Scheme == "http" || u.Scheme == "https")
	if !isHTTP || u.Host == "" || u.User != nil {
		return "", errors.New("the endpoint is an http or https URL without credentials")
	}
	return u.Hostname(), nil
}

// hasSubdomains reports whether a bucket's name can be put before a host, as it cannot before an address.
func hasSubdomains(host string) bool {
	_, err := netip.ParseAddr(host)
	isAddress := err == nil
	return !isAddress && host != "localhost"
}

// obsCredentials reads Huawei Cloud's credentials from the environment. AWS's
// are not tried, since a session token would go to another cloud.
func obsCredentials() (aws.CredentialsProvider, error) {
	key := cmp.Or(os.Getenv("HUAWEICLOUD_SDK_AK"), os.Getenv("OBS_ACCESS_KEY_ID"))
	secret := cmp.Or(os.Getenv("HUAWEICLOUD_SDK_SK"), os.Getenv("OBS_SECRET_ACCESS_KEY"))
	token := cmp.Or(os.Getenv("HUAWEICLOUD_SDK_SECURITY_TOKEN"), os.Getenv("OBS_SECURITY_TOKEN"))
	if key == "" || secret == "" {
		return nil, errors.New("an obs:// path needs HUAWEICLOUD_SDK_AK and HUAWEICLOUD_SDK_SK in the environment")
	}
	return credentials.NewStaticCredentialsProvider(key, secret, token), nil
}

// obsRegion returns the region in a host name of the form obs.REGION.DOMAIN, or "".
func obsRegion(host string) string {
	labels := strings.Split(host, ".")
	if len(labels) > 2 && labels[0] == "obs" {
		return labels[1]
	}
	return ""
}

// regionOf returns the bucket's own region if a store's error names it, or "".
func regionOf(err error) string {
	failure, ok := errors.AsType[*awshttp.ResponseError](err)
	if !ok || failure.Response == nil || failure.Response.Response == nil {
		return ""
	}
	return failure.Response.Header.Get("X-Amz-Bucket-Region")
}

// brief keeps the store's own words, without the request ids.
func brief(err error) error {
	if api, ok := errors.AsType[smithy.APIError](err); ok {
		return fmt.Errorf("%s: %s", api.ErrorCode(), api.ErrorMessage())
	}
	return err
}
