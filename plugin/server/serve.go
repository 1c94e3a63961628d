// Package server is the plugin's side of the contract. The detect binary calls
// [Serve] when a host starts it.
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

	"github.com/tracewarden/tracewarden/plugin"
)

const (
	// The time left for delivery. After Close, go-plugin kills the process in two seconds.
	closeGrace, terminateGrace = 1500 * time.Millisecond, 20 * time.Second
	// windowBytes lets a whole batch arrive without waiting for flow control.
	windowBytes       = 4 << 20
	hostCheckInterval = 200 * time.Millisecond
)

// Hosted reports whether a host started this process.
func Hosted() bool {
	h := plugin.Handshake()
	return os.Getenv(h.MagicCookieKey) == h.MagicCookieValue
}

// Serve blocks until the host closes the plugin or dies, or SIGTERM arrives.
// The caller should then exit. Nothing may be written to stdout before it.
func Serve(version string) {
	// go-plugin replaces os.Stderr with a pipe that hosts discard, so the logger takes the real one first.
	s := &service{version: version, log: hostLogger()}
	hostDied, closed := watchHost(os.Getppid()), make(chan struct{})
	terminated := make(chan os.Signal, 1)
	signal.Notify(terminated, syscall.SIGTERM)
	signal.Ignore(syscall.SIGPIPE) // Logging to a dead host must not cut the last delivery short.
	logger := hclog.New(&hclog.LoggerOptions{Level: hclog.Warn, Output: os.Stderr, JSONFormat: true})
	go func() {
		defer close(closed)
		goplugin.Serve(&goplugin.ServeConfig{
			HandshakeConfig: plugin.Handshake(), VersionedPlugins: plugin.Plugins(s), Logger: logger,
			GRPCServer: func(options []grpc.ServerOption) *grpc.Server {
				return grpc.NewServer(append(options, grpc.MaxRecvMsgSize(plugin.MaxRequestBytes), grpc.ReadBufferSize(windowBytes/16),
					grpc.InitialWindowSize(windowBytes), grpc.InitialConnWindowSize(windowBytes))...)
			},
		})
	}()

	grace, flush := closeGrace, false
	select {
	case <-closed:
	case <-hostDied:
	case <-terminated:
		grace, flush = terminateGrace, true
	}
	ctx, cancel := context.WithTimeout(context.Background(), grace)
	defer cancel()
	if session := s.session.Load(); session != nil {
		session.stop(ctx, flush)
	}
}

// hostLogger writes the keys and time format that go-plugin parses. In any
// other form, every line reaches the host as debug text.
func hostLogger() zerolog.Logger {
	zerolog.LevelFieldName, zerolog.MessageFieldName, zerolog.TimestampFieldName = "@level", "@message", "@timestamp"
	zerolog.TimeFieldFormat = "2006-01-02T15:04:05.000000Z07:00"
	return zerolog.New(os.Stderr).Level(zerolog.InfoLevel).With().Timestamp().Logger()
}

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
