package elastic

import (
	"errors"
	"fmt"
	"net/url"
	"strings"
	"time"
)

const (
	defaultTimeout  = 30 * time.Second
	defaultRetryFor = 30 * time.Second
)

// Config says where the cluster is and how to reach it. It holds no secret:
// those come from the files it names or, failing that, from the environment.
type Config struct {
	// URL is the http or https address of the cluster, with a path if a proxy needs one.
	URL string `yaml:"url"`
	// Username defaults to $TRACEWARDEN_ELASTICSEARCH_USERNAME.
	Username string `yaml:"username"`
	// PasswordFile holds the password. The default is $TRACEWARDEN_ELASTICSEARCH_PASSWORD.
	PasswordFile string `yaml:"password_file"`
	// APIKeyFile holds an API key, encoded or as id:key. The default is $TRACEWARDEN_ELASTICSEARCH_API_KEY.
	APIKeyFile string `yaml:"api_key_file"`
	// CAFile holds the PEM certificates to trust. The default is the system's.
	CAFile string `yaml:"ca_file"`
	// AWSSigV4 signs requests for an Amazon OpenSearch Service domain, with the credentials that the AWS SDK finds.
	AWSSigV4 bool `yaml:"aws_sigv4"`
	// AWSRegion is the domain's region. The default is the one in the host name, or else the SDK's.
	AWSRegion string `yaml:"aws_region"`
	// TemplatePriority is that of the index template. The default is 507, or what an administrator has changed that to.
	TemplatePriority int `yaml:"template_priority"`
	// Timeout limits one request. The default is 30s.
	Timeout time.Duration `yaml:"timeout"`
	// RetryFor is how long to keep retrying without progress. The default is 30s.
	RetryFor time.Duration `yaml:"retry_for"`
}

// address parses the URL. Its errors never quote it, since it may hold a secret.
func (c Config) address() (*url.URL, error) {
	// A password with a slash in it parses as a path, so look at the text.
	if strings.Contains(c.URL, "@") {
		const text = "the URL holds credentials; use username and password_file, or %s and %s"
		return nil, fmt.Errorf(text, envUsername, envPassword)
	}
	u, err := url.Parse(strings.TrimRight(c.URL, "/"))
	if err != nil || (u.Scheme != "http" && u.Scheme != "https") || u.Hostname() == "" {
		return nil, errors.New("the URL must look like https://host:9200")
	}
	if u.RawQuery != "" || u.Fragment != "" {
		return nil, errors.New("the URL must not have a query or a fragment")
	}
	if serverlessHost.MatchString(strings.ToLower(u.Hostname())) {
		return nil, errors.New("collections of Amazon OpenSearch Serverless are not supported; use a domain")
	}
	return u, nil
}
