package plugin

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"os/exec"
	"sync"
	"sync/atomic"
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
	// OnAlerts, which is required, stores alerts. They are acknowledged once it
	// returns nil; until then they come again, also after a restart. It is never
	// called concurrently, gets alerts in order, and must not call the client.
	OnAlerts func([]*detectorv1.Alert) error
	// SHA256, if set, is the binary's checksum in hex. It is checked before the binary runs.
	SHA256 string
	// ConfigFile is the path of a configuration, and ConfigYAML its text. Set at most one.
	ConfigFile, ConfigYAML string
	// StateFolder replaces the configuration's. With neither, state is in memory.
	StateFolder string
	// Logger gets the plugin's log lines at their own levels. The default writes warnings and errors to stderr.
	Logger hclog.Logger
}

// A Result says what became of the records of one call.
type Result struct {
	Events, Skipped, Rejected int
	// Rejections are the first 1,000 of Rejected.
	Rejections []*detectorv1.Rejection
}

const (
	// pollInterval is how often the client asks for the alerts of events that waited.
	pollInterval = 250 * time.Millisecond
	closeTimeout = 5 * time.Second
)

// A Client is a running plugin. It is safe for concurrent use.
type Client struct {
	process  *goplugin.Client
	rpc      detectorv1.DetectorClient
	onAlerts func([]*detectorv1.Alert) error
	durable  bool
	stop     context.CancelFunc
	polling  sync.WaitGroup

	handling sync.Mutex
	taken    atomic.Uint64 // the sequence of the last alert that onAlerts took
}

// Start runs and configures the plugin, over mutual TLS. The caller must Close it.
func Start(ctx context.Context, o Options) (*Client, error) {
	request := &detectorv1.ConfigureRequest{StateFolder: o.StateFolder, Configuration: &detectorv1.Configuration{}}
	switch {
	case o.OnAlerts == nil:
		return nil, errors.New("starting the plugin: OnAlerts is required")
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
	c := &Client{process: goplugin.NewClient(config), onAlerts: o.OnAlerts}
	if err := c.connect(ctx, request); err != nil {
		c.process.Kill()
		return nil, fmt.Errorf("starting the plugin: %w", err)
	}
	ctx, c.stop = context.WithCancel(context.WithoutCancel(ctx))
	c.polling.Go(func() { c.keepPolling(ctx, config.Logger) })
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
	response, err := c.rpc.Configure(ctx, request)
	c.durable = response.GetDurable()
	return err
}

// Send takes records, envelopes or whole files, up to MaxRequestBytes together.
// It returns once their effects are stored and OnAlerts has the alerts so far.
// After any error it is safe to send them again.
func (c *Client) Send(ctx context.Context, records ...[]byte) (*Result, error) {
	response, err := c.rpc.Send(ctx, &detectorv1.SendRequest{Records: records, Acknowledge: c.taken.Load()})
	if err != nil {
		return nil, err
	}
	result := &Result{int(response.GetEvents()), int(response.GetSkipped()), int(response.GetRejected()), response.GetRejections()}
	return result, c.handle(response.GetAlerts())
}

// Flush evaluates all waiting events now, and waits for delivery to Elasticsearch
// for as long as that makes progress. Call it at the end of the input. It returns
// how many alerts Elasticsearch has yet to take.
func (c *Client) Flush(ctx context.Context) (undelivered int, err error) {
	response, err := c.rpc.Flush(ctx, &detectorv1.FlushRequest{Acknowledge: c.taken.Load()})
	if err != nil {
		return 0, err
	}
	return int(response.GetUndelivered()), c.handle(response.GetAlerts())
}

func (c *Client) poll(ctx context.Context) error {
	response, err := c.rpc.Poll(ctx, &detectorv1.PollRequest{Acknowledge: c.taken.Load()})
	if err != nil {
		return err
	}
	return c.handle(response.GetAlerts())
}

func (c *Client) keepPolling(ctx context.Context, log hclog.Logger) {
	for tick, failing := time.Tick(pollInterval), false; !c.Exited(); {
		select {
		case <-ctx.Done():
			return
		case <-tick:
		}
		err := c.poll(ctx)
		if err != nil && !failing && ctx.Err() == nil {
			log.Warn("collecting alerts", "error", err)
		}
		failing = err != nil
	}
}

// handle leaves out the alerts that a concurrent call has brought.
func (c *Client) handle(alerts []*detectorv1.Alert) error {
	c.handling.Lock()
	defer c.handling.Unlock()
	for len(alerts) > 0 && alerts[0].GetSequence() <= c.taken.Load() {
		alerts = alerts[1:]
	}
	if len(alerts) == 0 {
		return nil
	}
	last := alerts[len(alerts)-1].GetSequence()
	if err := c.onAlerts(alerts); err != nil {
		return fmt.Errorf("storing alerts: %w", err)
	}
	c.taken.Store(last)
	return nil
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

// Close ends the plugin. Events that wait stay in the state folder; without one,
// they are flushed. OnAlerts is not called once it has returned. It may be repeated.
func (c *Client) Close() {
	c.stop()
	c.polling.Wait()
	if !c.durable {
		ctx, cancel := context.WithTimeout(context.Background(), closeTimeout)
		_, _ = c.Flush(ctx) // If it fails, the polls below get its alerts.
		cancel()
	}
	ctx, cancel := context.WithTimeout(context.Background(), closeTimeout)
	defer cancel()
	// The second poll acknowledges the first. What fails here the plugin keeps, or logs as lost.
	if c.poll(ctx) == nil {
		_ = c.poll(ctx)
	}
	c.process.Kill()
}

// Retryable reports whether the same call can succeed later: the outbox is
// full, the state could not be written, or the plugin has to be started again.
func Retryable(err error) bool {
	s := status.Convert(err)
	// gRPC also calls an oversized message exhaustion, but only the plugin's error says when to retry.
	return s.Code() == codes.Unavailable || (s.Code() == codes.ResourceExhausted && len(s.Details()) > 0)
}
