package plugin

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"os/exec"
	"sync"
	"time"

	"github.com/hashicorp/go-hclog"
	goplugin "github.com/hashicorp/go-plugin"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/tracewarden/tracewarden/plugin/detectorv1"
)

// Options say how to start the plugin.
type Options struct {
	// Path is the detect binary.
	Path string
	// SHA256, if set, is the binary's checksum in hex. It is checked before the binary runs.
	SHA256 string
	// ConfigFile is the path of a configuration, and ConfigYAML its text. Set at most one.
	ConfigFile, ConfigYAML string
	// StateFolder replaces the configuration's. With neither, state is in memory.
	StateFolder string
	// Logger gets the plugin's log lines at their own levels. The default writes warnings and errors to stderr.
	Logger hclog.Logger
}

// A Result is what a call brought.
type Result struct {
	// Alerts count as taken once the next call is made or the client is closed,
	// so store them first. Until then, a restart brings them again.
	Alerts []*detectorv1.Alert
	// Rejections are the first 1,000 of Rejected.
	Rejections                []*detectorv1.Rejection
	Events, Skipped, Rejected int
	// Undelivered, after Flush, is how many alerts Elasticsearch has yet to take.
	Undelivered int
}

// A Client is a running plugin. It is safe for concurrent use, and gives each alert to one caller.
type Client struct {
	process *goplugin.Client
	rpc     detectorv1.DetectorClient

	mu    sync.Mutex
	taken uint64 // the sequence of the last alert given to a caller
}

// Start runs and configures the plugin, over mutual TLS. The caller must Close it.
func Start(ctx context.Context, o Options) (*Client, error) {
	request := &detectorv1.ConfigureRequest{StateFolder: o.StateFolder, Configuration: &detectorv1.Configuration{}}
	switch {
	case o.ConfigFile != "" && o.ConfigYAML != "":
		return nil, errors.New("starting the plugin: set ConfigFile or ConfigYAML, not both")
	case o.ConfigFile != "":
		request.Configuration.Source = &detectorv1.Configuration_File{File: o.ConfigFile}
	default:
		request.Configuration.Source = &detectorv1.Configuration_Yaml{Yaml: o.ConfigYAML}
	}
	config := &goplugin.ClientConfig{
		HandshakeConfig: Handshake(), VersionedPlugins: Plugins(nil), Cmd: exec.Command(o.Path),
		AllowedProtocols: []goplugin.Protocol{goplugin.ProtocolGRPC}, AutoMTLS: true, Logger: o.Logger,
	}
	if o.Logger == nil {
		config.Logger = hclog.New(&hclog.LoggerOptions{Name: "tracewarden", Level: hclog.Warn})
	}
	if o.SHA256 != "" {
		sum, err := hex.DecodeString(o.SHA256)
		if err != nil || len(sum) != sha256.Size {
			return nil, errors.New("starting the plugin: SHA256 is not 64 hex digits")
		}
		config.SecureConfig = &goplugin.SecureConfig{Checksum: sum, Hash: sha256.New()}
	}
	c := &Client{process: goplugin.NewClient(config)}
	if err := c.connect(ctx, request); err != nil {
		c.process.Kill()
		return nil, fmt.Errorf("starting the plugin: %w", err)
	}
	return c, nil
}

func (c *Client) connect(ctx context.Context, request *detectorv1.ConfigureRequest) error {
	protocol, err := c.process.Client()
	if err != nil {
		return err
	}
	dispensed, err := protocol.Dispense(Name)
	if err != nil {
		return err
	}
	c.rpc = dispensed.(detectorv1.DetectorClient)
	_, err = c.rpc.Configure(ctx, request)
	return err
}

// Send takes records, envelopes or whole files, up to MaxRequestBytes together,
// and returns once their effects are stored. After any error it is safe to send them again.
func (c *Client) Send(ctx context.Context, records ...[]byte) (*Result, error) {
	response, err := c.rpc.Send(ctx, &detectorv1.SendRequest{Records: records, Acknowledge: c.acknowledged()})
	if err != nil {
		return nil, err
	}
	return &Result{
		Alerts: c.take(response.GetAlerts()), Rejections: response.GetRejections(),
		Events: int(response.GetEvents()), Skipped: int(response.GetSkipped()), Rejected: int(response.GetRejected()),
	}, nil
}

// Poll returns the alerts of events that waited. If there is none, it waits up to wait for one.
func (c *Client) Poll(ctx context.Context, wait time.Duration) (*Result, error) {
	milliseconds := uint32(min(max(wait, 0), 24*time.Hour).Milliseconds())
	response, err := c.rpc.Poll(ctx, &detectorv1.PollRequest{Acknowledge: c.acknowledged(), WaitMilliseconds: milliseconds})
	if err != nil {
		return nil, err
	}
	return &Result{Alerts: c.take(response.GetAlerts())}, nil
}

// Flush evaluates all waiting events now, and waits for delivery to
// Elasticsearch for as long as that makes progress. Call it at the end of the input.
func (c *Client) Flush(ctx context.Context) (*Result, error) {
	response, err := c.rpc.Flush(ctx, &detectorv1.FlushRequest{Acknowledge: c.acknowledged()})
	if err != nil {
		return nil, err
	}
	return &Result{Alerts: c.take(response.GetAlerts()), Undelivered: int(response.GetUndelivered())}, nil
}

func (c *Client) acknowledged() uint64 {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.taken
}

// take leaves out the alerts that a concurrent call has returned.
func (c *Client) take(alerts []*detectorv1.Alert) (fresh []*detectorv1.Alert) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, a := range alerts {
		if a.GetSequence() > c.taken {
			fresh, c.taken = append(fresh, a), a.GetSequence()
		}
	}
	return fresh
}

// Rules lists the rules, disabled ones too.
func (c *Client) Rules(ctx context.Context) ([]*detectorv1.Rule, error) {
	response, err := c.rpc.ListRules(ctx, &detectorv1.ListRulesRequest{})
	return response.GetRules(), err
}

// Reload reads the configuration and rules again; configYAML, if not empty,
// replaces the configuration. After an error, which says why, the old rules still run.
func (c *Client) Reload(ctx context.Context, configYAML string) error {
	request := &detectorv1.ReloadRequest{}
	if configYAML != "" {
		request.Configuration = &detectorv1.Configuration{Source: &detectorv1.Configuration_Yaml{Yaml: configYAML}}
	}
	_, err := c.rpc.Reload(ctx, request)
	return err
}

// Counters returns the plugin's totals and sizes.
func (c *Client) Counters(ctx context.Context) (*detectorv1.GetCountersResponse, error) {
	return c.rpc.GetCounters(ctx, &detectorv1.GetCountersRequest{})
}

// PID returns the plugin's process id.
func (c *Client) PID() int { return c.process.ReattachConfig().Pid }

// Exited reports whether the plugin has ended. Then start another, and send again what got no answer.
func (c *Client) Exited() bool { return c.process.Exited() }

// Close acknowledges the last alerts and ends the plugin, without a Flush. It may be repeated.
func (c *Client) Close() {
	ctx, cancel := context.WithTimeout(context.Background(), time.Second)
	defer cancel()
	// If this fails, the alerts come again after the next start.
	_, _ = c.rpc.Poll(ctx, &detectorv1.PollRequest{Acknowledge: c.acknowledged()})
	c.process.Kill()
}

// Retryable reports whether the same call can succeed later: the outbox is
// full, the state could not be written, or the plugin has to be started again.
func Retryable(err error) bool {
	s := status.Convert(err)
	// gRPC also calls an oversized message exhaustion, but only the plugin's error says when to retry.
	return s.Code() == codes.Unavailable || (s.Code() == codes.ResourceExhausted && len(s.Details()) > 0)
}
