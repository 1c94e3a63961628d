// Package server is the plugin's side of the contract: it adapts the calls of gRPC
// to the pipeline. The detect binary calls [Serve] when a host starts it.
package server

import (
	"context"
	"os"
	"os/signal"
	"runtime"
	"syscall"
	"time"

	"github.com/hashicorp/go-hclog"
	goplugin "github.com/hashicorp/go-plugin"
	"github.com/rs/zerolog"
	"google.golang.org/grpc"

	"github.com/tracewarden/tracewarden/internal/pipeline"
	"github.com/tracewarden/tracewarden/plugin"
)

const (
	// closeGrace is the time left for delivery after Close, since go-plugin kills the process in two seconds.
	closeGrace = 1500 * time.Millisecond
	// terminateGrace is the time left for delivery after SIGTERM.
	terminateGrace = 20 * time.Second
	// windowBytes lets a whole batch arrive without waiting for flow control.
	windowBytes       = 4 << 20
	hostCheckInterval = 200 * time.Millisecond
	// exitNotServing is the command's exit code for bad configuration.
	exitNotServing = 2
)

// Hosted reports whether a host started this process.
func Hosted() bool {
	h := plugin.Handshake()
	return os.Getenv(h.MagicCookieKey) == h.MagicCookieValue
}

// Serve blocks until the host closes the plugin or dies, or SIGTERM arrives.
// The caller should then exit. Nothing may be written to stdout before it.
// If it cannot set up the mutual TLS that the host asks for, it logs why and ends the process with code 2.
func Serve(version string) {
	// go-plugin replaces os.Stderr with a pipe that hosts discard, so the logger takes the real one first.
	s := &service{version: version, log: hostLogger()}
	hostDied := watchHost(os.Getppid())
	terminated := make(chan os.Signal, 1)
	signal.Notify(terminated, syscall.SIGTERM)
	signal.Ignore(syscall.SIGPIPE) // Logging to a dead host must not cut the last delivery short.
	settings := &goplugin.ServeConfig{
		HandshakeConfig:  plugin.Handshake(),
		VersionedPlugins: plugin.Plugins(s),
		Logger:           hclog.New(&hclog.LoggerOptions{Level: hclog.Warn, Output: os.Stderr, JSONFormat: true}),
		GRPCServer:       newGRPCServer,
	}
	if err := requireMutualTLS(settings, s.log); err != nil {
		s.log.Error().Msg(err.Error())
		os.Exit(exitNotServing)
	}
	closed := make(chan struct{})
	go func() {
		defer close(closed)
		goplugin.Serve(settings)
	}()

	select {
	case <-closed:
		s.stop((*pipeline.Pipeline).Close, closeGrace)
	case <-hostDied:
		s.stop((*pipeline.Pipeline).Close, closeGrace)
	case <-terminated:
		s.stop((*pipeline.Pipeline).Shutdown, terminateGrace)
	}
}

// stop ends the pipeline, if there is one, in one of its two ways.
func (s *service) stop(end func(*pipeline.Pipeline, context.Context) error, grace time.Duration) {
	p := s.pipeline.Load()
	if p == nil {
		return
	}
	ctx, cancel := context.WithTimeout(context.Background(), grace)
	defer cancel()
	if err := end(p, ctx); err != nil {
		s.log.Error().Err(err).Msg("stopping")
	}
}

func newGRPCServer(options []grpc.ServerOption) *grpc.Server {
	options = append(options,
		grpc.MaxRecvMsgSize(plugin.MaxRequestBytes),
		grpc.ReadBufferSize(windowBytes/16),
		grpc.InitialWindowSize(windowBytes),
		grpc.InitialConnWindowSize(windowBytes),
	)
	return grpc.NewServer(options...)
}

// hostLogger writes the keys and time format that go-plugin parses. In any
// other form, every line reaches the host as debug text.
func hostLogger() zerolog.Logger {
	zerolog.LevelFieldName = "@level"
	zerolog.MessageFieldName = "@message"
	zerolog.TimestampFieldName = "@timestamp"
	zerolog.TimeFieldFormat = "2006-01-02T15:04:05.000000Z07:00"
	return zerolog.New(os.Stderr).Level(zerolog.InfoLevel).With().Timestamp().Logger()
}

// watchHost returns a channel that is closed when the parent process has gone.
func watchHost(pid int) <-chan struct{} {
	died := make(chan struct{})
	go func() {
		defer close(died)
		// Windows keeps a dead parent's id, but lets any process be waited for.
		if host, err := os.FindProcess(pid); err == nil && runtime.GOOS == "windows" {
			if _, err := host.Wait(); err == nil {
				return
			}
		}
		for os.Getppid() == pid {
			time.Sleep(hostCheckInterval)
		}
	}()
	return died
}
