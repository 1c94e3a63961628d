package plugin

import (
	"context"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"github.com/hashicorp/go-hclog"
	goplugin "github.com/hashicorp/go-plugin"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/tracewarden/tracewarden/plugin/detectorv1"
)

// A Result says what became of the records of one call.
type Result struct {
	// Events is how many records were read as events.
	Events int
	// Skipped is how many were rightly no events, such as digest files.
	Skipped int
	// Rejected is how many could not be read.
	Rejected int
	// Rejections are the first 1,000 of Rejected.
	Rejections []*detectorv1.Rejection
}

const (
	// pollInterval is how often the client asks for the alerts of events that waited.
	pollInterval = 250 * time.Millisecond
	// closeTimeout is how long Close waits for its flush, and then again for the last alerts.
	closeTimeout = 5 * time.Second
)

// A Client is a running plugin. It is safe for concurrent use.
type Client struct {
	process *goplugin.Client
	rpc     detectorv1.DetectorClient
	// durable is set if the plugin has a state folder, in which waiting events outlast it.
	durable bool

	stopPolling context.CancelFunc
	polling     sync.WaitGroup

	// storing is held around onAlerts, so that its calls do not overlap.
	storing  sync.Mutex
	onAlerts func([]*detectorv1.Alert) error
	// lastStored is the sequence number of the last alert that onAlerts took. Each call that can bring alerts
	// acknowledges it, and the plugin answers with all the alerts after it.
	lastStored atomic.Uint64
}

// Start runs and configures the plugin, over mutual TLS. The caller must Close it.
// Once Start has returned, the end of ctx does not affect the client.
func Start(ctx context.Context, o Options) (*Client, error) {
	c, err := start(ctx, &o)
	if err != nil {
		return nil, fmt.Errorf("starting the plugin: %w", err)
	}
	return c, nil
}

func start(ctx context.Context, o *Options) (*Client, error) {
	if err := o.validate(); err != nil {
		return nil, err
	}
	config, err := o.processConfig()
	if err != nil {
		return nil, err
	}
	c := &Client{process: goplugin.NewClient(config), onAlerts: o.OnAlerts}
	if err := c.connect(ctx, o.configureRequest()); err != nil {
		c.process.Kill()
		return nil, err
	}
	pollCtx, stopPolling := context.WithCancel(context.WithoutCancel(ctx))
	c.stopPolling = stopPolling
	c.polling.Go(func() { c.keepPolling(pollCtx, config.Logger) })
	return c, nil
}

// connect launches the process and configures it.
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
	if err != nil {
		return err
	}
	c.durable = response.GetDurable()
	return nil
}

// Send takes records, envelopes or whole files, up to MaxRequestBytes together.
// It returns once their effects are stored and OnAlerts has the alerts so far.
// After any error it is safe to send them again.
func (c *Client) Send(ctx context.Context, records ...[]byte) (*Result, error) {
	response, err := c.rpc.Send(ctx, &detectorv1.SendRequest{Records: records, Acknowledge: c.lastStored.Load()})
	if err != nil {
		return nil, err
	}
	result := &Result{
		Events:     int(response.GetEvents()),
		Skipped:    int(response.GetSkipped()),
		Rejected:   int(response.GetRejected()),
		Rejections: response.GetRejections(),
	}
	return result, c.store(response.GetAlerts())
}

// Flush evaluates all waiting events now, and waits for delivery to Elasticsearch
// for as long as that makes progress. Call it at the end of the input. It returns
// how many alerts Elasticsearch has yet to take.
func (c *Client) Flush(ctx context.Context) (undelivered int, err error) {
	response, err := c.rpc.Flush(ctx, &detectorv1.FlushRequest{Acknowledge: c.lastStored.Load()})
	if err != nil {
		return 0, err
	}
	return int(response.GetUndelivered()), c.store(response.GetAlerts())
}

// poll acknowledges the alerts stored so far, and stores any new ones.
func (c *Client) poll(ctx context.Context) error {
	response, err := c.rpc.Poll(ctx, &detectorv1.PollRequest{Acknowledge: c.lastStored.Load()})
	if err != nil {
		return err
	}
	return c.store(response.GetAlerts())
}

// keepPolling polls until ctx or the plugin ends. Of several failures in a row it logs the first.
func (c *Client) keepPolling(ctx context.Context, log hclog.Logger) {
	tick := time.Tick(pollInterval)
	failing := false
	for !c.Exited() {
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

// store gives a response's alerts to onAlerts, less those that a concurrent call has brought already.
func (c *Client) store(alerts []*detectorv1.Alert) error {
	c.storing.Lock()
	defer c.storing.Unlock()
	for len(alerts) > 0 && alerts[0].GetSequence() <= c.lastStored.Load() {
		alerts = alerts[1:]
	}
	if len(alerts) == 0 {
		return nil
	}
	last := alerts[len(alerts)-1].GetSequence()
	if err := c.onAlerts(alerts); err != nil {
		return fmt.Errorf("storing alerts: %w", err)
	}
	c.lastStored.Store(last)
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
		source := &detectorv1.Configuration_Yaml{Yaml: configYAML}
		request.Configuration = &detectorv1.Configuration{Source: source}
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
	c.stopPolling()
	c.polling.Wait()
	if !c.durable {
		ctx, cancel := context.WithTimeout(context.Background(), closeTimeout)
		_, _ = c.Flush(ctx) // If it fails, the polls below get its alerts.
		cancel()
	}
	ctx, cancel := context.WithTimeout(context.Background(), closeTimeout)
	defer cancel()
	// The first poll fetches the last alerts, and the second acknowledges them.
	// If either fails, the plugin keeps those alerts, or logs them as lost.
	if err := c.poll(ctx); err == nil {
		_ = c.poll(ctx)
	}
	c.process.Kill()
}

// Retryable reports whether the same call can succeed later: the outbox is
// full, the state could not be written, or the plugin has to be started again.
func Retryable(err error) bool {
	s := status.Convert(err)
	switch s.Code() {
	case codes.Unavailable:
		return true
	case codes.ResourceExhausted:
		// gRPC gives this code to an oversized message too, which can never succeed.
		// Only the plugin's own error has details, which say when to retry.
		return len(s.Details()) > 0
	default:
		return false
	}
}
