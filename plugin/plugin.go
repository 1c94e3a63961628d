// Package plugin lets a Go program run detect as a plugin and stream audit records through it.
//
// Start with [Start]. The package does not link OPA into the host.
package plugin

import (
	"context"

	goplugin "github.com/hashicorp/go-plugin"
	"google.golang.org/grpc"

	"github.com/tracewarden/tracewarden/plugin/detectorv1"
)

const (
	// Name is what the plugin is dispensed as.
	Name = "detector"
	// MaxRequestBytes is the size of the largest call that the plugin takes.
	MaxRequestBytes = 256 << 20
)

// protocolVersion is the version of the protocol in package detectorv1, as go-plugin negotiates it.
const protocolVersion = 1

// Handshake is for hosts that drive go-plugin themselves.
func Handshake() goplugin.HandshakeConfig {
	return goplugin.HandshakeConfig{
		ProtocolVersion:  protocolVersion,
		MagicCookieKey:   "TRACEWARDEN_PLUGIN",
		MagicCookieValue: "detector",
	}
}

// Plugins returns go-plugin's plugin sets by protocol version. A host passes
// nil, and is dispensed a [detectorv1.DetectorClient].
func Plugins(server detectorv1.DetectorServer) map[int]goplugin.PluginSet {
	set := goplugin.PluginSet{Name: &grpcPlugin{server: server}}
	return map[int]goplugin.PluginSet{protocolVersion: set}
}

// A grpcPlugin tells go-plugin how to make each end of the connection. In a host, its server is nil.
type grpcPlugin struct {
	goplugin.NetRPCUnsupportedPlugin
	server detectorv1.DetectorServer
}

func (p *grpcPlugin) GRPCServer(_ *goplugin.GRPCBroker, s *grpc.Server) error {
	detectorv1.RegisterDetectorServer(s, p.server)
	return nil
}

func (*grpcPlugin) GRPCClient(_ context.Context, _ *goplugin.GRPCBroker, c *grpc.ClientConn) (any, error) {
	return detectorv1.NewDetectorClient(c), nil
}
