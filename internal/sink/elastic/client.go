package elastic

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"strconv"
	"time"

	"github.com/elastic/elastic-transport-go/v8/elastictransport"
	"github.com/elastic/go-elasticsearch/v8/esapi"

	"github.com/tracewarden/tracewarden/internal/connect"
)

const (
	maxResponseBytes = 16 << 20
	connectTimeout   = 10 * time.Second
	idleTimeout      = 50 * time.Second
)

// client sends single requests. It stands on a bare transport because the
// root go-elasticsearch package refuses every answer from OpenSearch.
type client struct {
	address     *url.URL
	credentials credentials
	signer      *signer // nil without aws_sigv4
	timeout     time.Duration
	connections *http.Transport
	transport   esapi.Transport
}

func newClient(config Config) (*client, error) {
	address, err := config.address()
	if err != nil {
		return nil, err
	}
	creds, err := loadCredentials(config)
	if err != nil {
		return nil, err
	}
	tlsConfig, err := connect.TLS(connect.TLSFiles{CA: config.CAFile})
	if err != nil {
		return nil, err
	}
	connections := &http.Transport{
		Proxy:           http.ProxyFromEnvironment,
		DialContext:     (&net.Dialer{Timeout: connectTimeout}).DialContext,
		TLSClientConfig: tlsConfig,
		IdleConnTimeout: idleTimeout,
	}
	signer, err := newSigner(config, address.Hostname(), connections)
	if err != nil {
		return nil, err
	}
	var sender http.RoundTripper = connections
	if signer != nil {
		sender = signer
	}
	header := http.Header{}
	if creds.authorization != "" {
		header.Set("Authorization", creds.authorization)
	}
	transport, err := elastictransport.NewClient(
		elastictransport.WithURLs(address),
		elastictransport.WithUserAgent("tracewarden"),
		elastictransport.WithHeader(header),
		elastictransport.WithTransport(sender),
		elastictransport.WithDisableRetry(),
	)
	if err != nil {
		return nil, err
	}
	return &client{
		address:     address,
		credentials: creds,
		signer:      signer,
		timeout:     cmp.Or(config.Timeout, defaultTimeout),
		connections: connections,
		transport:   transport,
	}, nil
}

// do sends one request and returns the body of a 2xx answer. Any other answer,
// a redirect included, is a *statusError; no answer is a *networkError.
func (c *client) do(ctx context.Context, request esapi.Request) ([]byte, error) {
	ctx, cancel := context.WithTimeout(ctx, c.timeout)
	defer cancel()

	response, err := request.Do(ctx, c.transport)
	if err != nil {
		return nil, c.unanswered(ctx, err)
	}
	defer func() { _ = response.Body.Close() }()
	body, err := io.ReadAll(io.LimitReader(response.Body, maxResponseBytes))
	if !succeeded(response.StatusCode) {
		seconds, _ := strconv.ParseUint(response.Header.Get("Retry-After"), 10, 16)
		refusal := c.refusal(response.StatusCode, responseCause(body))
		refusal.retryAfter = time.Duration(seconds) * time.Second
		if c.signer != nil {
			c.signer.noteRefusal(refusal)
		}
		return nil, refusal
	}
	if err != nil {
		return nil, c.unanswered(ctx, err)
	}
	return body, nil
}

// refusal returns the error for what the server said of a request, or of one item in it.
func (c *client) refusal(status int, said cause) *statusError {
	return &statusError{status: status, cause: said, reason: c.printable(said.String())}
}

func (c *client) unanswered(ctx context.Context, err error) error {
	if errors.Is(err, errNoAWSCredentials) {
		return &networkError{text: c.printable(err.Error()), unsigned: true}
	}
	if errors.Is(ctx.Err(), context.DeadlineExceeded) {
		return &networkError{text: fmt.Sprintf("no answer within %s", c.timeout)}
	}
	return &networkError{text: c.printable(err.Error()), tls: isTLSFailure(err), cut: isCut(err)}
}

// printable makes what a server said fit for an error message.
func (c *client) printable(text string) string {
	if c.signer != nil {
		text = redact(text, c.signer.secrets())
	}
	return oneLine(redact(text, c.credentials.secrets))
}

// exposesCredentials reports whether they would leave this machine unencrypted.
func (c *client) exposesCredentials() bool {
	host := c.address.Hostname()
	local := host == "localhost" || net.ParseIP(host).IsLoopback()
	sendsCredentials := c.credentials.authorization != "" || c.signer != nil
	return sendsCredentials && c.address.Scheme == "http" && !local
}

func succeeded(status int) bool { return status/100 == 2 }
