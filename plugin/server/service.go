package server

import (
	"cmp"
	"context"
	"sync"
	"sync/atomic"
	"time"

	"github.com/rs/zerolog"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/tracewarden/tracewarden/internal/config"
	"github.com/tracewarden/tracewarden/plugin/detectorv1"
	"github.com/tracewarden/tracewarden/rules"
)

// service answers the calls. All but Configure pass on to the session that it opened.
type service struct {
	detectorv1.UnimplementedDetectorServer
	version string
	log     zerolog.Logger
	session atomic.Pointer[session]

	mu     sync.Mutex // orders Configure and Reload, and guards the rest
	source *detectorv1.Configuration
	rules  *rules.Set
}

func (s *service) current() (*session, error) {
	if session := s.session.Load(); session != nil {
		return session, nil
	}
	return nil, status.Error(codes.FailedPrecondition, "call Configure first")
}

func load(source *detectorv1.Configuration) (c *config.Config, set *rules.Set, err error) {
	if source.GetFile() != "" {
		c, err = config.Load(source.GetFile())
	} else {
		c, err = config.Parse("configuration", []byte(source.GetYaml()))
	}
	if err == nil {
		set, err = c.LoadRules(c.RuleOptions())
	}
	if err != nil {
		return nil, nil, status.Error(codes.InvalidArgument, err.Error())
	}
	return c, set, nil
}

func (s *service) Configure(_ context.Context, r *detectorv1.ConfigureRequest) (*detectorv1.ConfigureResponse, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.session.Load() != nil {
		return nil, status.Error(codes.FailedPrecondition, "the plugin is configured already; call Reload")
	}
	c, set, err := load(r.GetConfiguration())
	if err != nil {
		return nil, err
	}
	c.State.Folder = cmp.Or(r.GetStateFolder(), c.State.Folder)
	session, err := open(c, set, s.log)
	if err != nil {
		return nil, err
	}
	s.source, s.rules = r.GetConfiguration(), set
	s.session.Store(session)
	s.log.Info().Int("rules", len(set.Rules())).Str("state", cmp.Or(c.State.Folder, "in memory")).Msg("configured")
	return &detectorv1.ConfigureResponse{Version: s.version, Durable: c.State.Folder != ""}, nil
}

func (s *service) Reload(_ context.Context, r *detectorv1.ReloadRequest) (*detectorv1.ReloadResponse, error) {
	session, err := s.current()
	if err != nil {
		return nil, err
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	source := cmp.Or(r.GetConfiguration(), s.source)
	c, set, err := load(source)
	if err != nil {
		s.log.Error().Str("cause", status.Convert(err).Message()).Msg("the reload failed, and the old rules stay")
		return nil, err
	}
	session.use(c, set)
	s.source, s.rules = source, set
	s.log.Info().Int("rules", len(set.Rules())).Msg("reloaded")
	return &detectorv1.ReloadResponse{}, nil
}

func (s *service) ListRules(context.Context, *detectorv1.ListRulesRequest) (*detectorv1.ListRulesResponse, error) {
	if _, err := s.current(); err != nil {
		return nil, err
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	response := &detectorv1.ListRulesResponse{}
	for _, r := range s.rules.Rules() {
		rule := &detectorv1.Rule{Id: r.ID, Title: r.Title, Description: r.Description, Severity: r.Severity.String(), Clouds: r.Clouds, Enabled: !r.Disabled}
		for _, t := range r.Attack {
			rule.Attack = append(rule.Attack, t.ID)
		}
		response.Rules = append(response.Rules, rule)
	}
	return response, nil
}

func (s *service) Send(ctx context.Context, r *detectorv1.SendRequest) (*detectorv1.SendResponse, error) {
	session, err := s.current()
	if err != nil {
		return nil, err
	}
	return session.send(ctx, r)
}

func (s *service) Poll(ctx context.Context, r *detectorv1.PollRequest) (*detectorv1.PollResponse, error) {
	session, err := s.current()
	if err != nil {
		return nil, err
	}
	ctx, cancel := context.WithTimeout(ctx, time.Duration(r.GetWaitMilliseconds())*time.Millisecond)
	defer cancel()
	alerts, err := session.poll(ctx, r.GetAcknowledge())
	return &detectorv1.PollResponse{Alerts: alerts}, err
}

func (s *service) Flush(ctx context.Context, r *detectorv1.FlushRequest) (*detectorv1.FlushResponse, error) {
	session, err := s.current()
	if err != nil {
		return nil, err
	}
	return session.flush(ctx, r.GetAcknowledge())
}

func (s *service) GetCounters(context.Context, *detectorv1.GetCountersRequest) (*detectorv1.GetCountersResponse, error) {
	session, err := s.current()
	if err != nil {
		return nil, err
	}
	return session.counters(), nil
}
