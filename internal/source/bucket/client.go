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
	maxAttempts = 5
	// stallTimeout ends a request or a download that has gone silent.
	stallTimeout = time.Minute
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

func newClient(ctx context.Context, scheme string, o Options) (*s3.Client, error) {
	settings := []func(*config.LoadOptions) error{config.WithHTTPClient(awshttp.NewBuildableClient().WithTransportOptions(func(t *http.Transport) {
		t.ResponseHeaderTimeout, t.MaxIdleConnsPerHost = stallTimeout, parallel
	}))}
	var host string
	if o.Endpoint != "" {
		u, err := url.Parse(o.Endpoint)
		if err != nil || (u.Scheme != "http" && u.Scheme != "https") || u.Host == "" || u.User != nil {
			return nil, errors.New("the endpoint is an http or https URL without credentials")
		}
		host = u.Hostname()
	}
	if scheme == "obs" {
		key, secret := env("HUAWEICLOUD_SDK_AK", "OBS_ACCESS_KEY_ID"), env("HUAWEICLOUD_SDK_SK", "OBS_SECRET_ACCESS_KEY")
		switch {
		case o.Endpoint == "" && o.Region == "":
			return nil, errors.New("an obs:// path needs --region, such as ap-southeast-1, or --endpoint")
		case key == "" || secret == "":
			// AWS's credentials are not tried, since a session token would go to another cloud.
			return nil, errors.New("an obs:// path needs HUAWEICLOUD_SDK_AK and HUAWEICLOUD_SDK_SK in the environment")
		}
		token := env("HUAWEICLOUD_SDK_SECURITY_TOKEN", "OBS_SECURITY_TOKEN")
		settings = append(settings, config.WithCredentialsProvider(credentials.NewStaticCredentialsProvider(key, secret, token)))
		if labels := strings.Split(host, "."); len(labels) > 2 && labels[0] == "obs" {
			o.Region = cmp.Or(o.Region, labels[1])
		}
		o.Endpoint = cmp.Or(o.Endpoint, "https://obs."+o.Region+".myhuaweicloud.com")
	}
	loaded, err := config.LoadDefaultConfig(ctx, settings...)
	if err != nil {
		return nil, err
	}
	loaded.RetryMaxAttempts = cmp.Or(loaded.RetryMaxAttempts, maxAttempts)
	return s3.NewFromConfig(loaded, func(c *s3.Options) {
		if c.Region = cmp.Or(o.Region, c.Region, "us-east-1"); o.Endpoint != "" {
			c.BaseEndpoint = &o.Endpoint
		}
		// OBS takes only the bucket as a host name; most other stores, only the bucket in the path.
		_, notAddress := netip.ParseAddr(host)
		c.UsePathStyle = c.BaseEndpoint != nil && (scheme == "s3" || notAddress == nil || host == "localhost")
		c.ResponseChecksumValidation = aws.ResponseChecksumValidationWhenRequired
		c.DisableLogOutputChecksumValidationSkipped = true
	}), nil
}

func env(name, other string) string { return cmp.Or(os.Getenv(name), os.Getenv(other)) }

// regionOf returns the bucket's own region, if an error says that it is another one.
func regionOf(err error) string {
	if response, ok := errors.AsType[*awshttp.ResponseError](err); ok && response.Response != nil && response.Response.Response != nil {
		return response.Response.Header.Get("X-Amz-Bucket-Region")
	}
	return ""
}

// brief keeps the store's own words, without the request ids.
func brief(err error) error {
	if api, ok := errors.AsType[smithy.APIError](err); ok {
		return fmt.Errorf("%s: %s", api.ErrorCode(), api.ErrorMessage())
	}
	return err
}
