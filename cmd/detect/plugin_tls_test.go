package main_test

import (
	"bytes"
	"context"
	"os"
	"os/exec"
	"strings"
	"testing"

	"github.com/hashicorp/go-hclog"
	goplugin "github.com/hashicorp/go-plugin"

	"github.com/tracewarden/tracewarden/plugin"
	"github.com/tracewarden/tracewarden/plugin/detectorv1"
)

func TestHostsThatDriveGoPluginThemselvesConnect(t *testing.T) {
	tests := []struct {
		name        string
		mutualTLS   bool
		multiplexed bool
	}{
		{name: "plain"},
		{name: "mutual TLS", mutualTLS: true},
		{name: "mutual TLS with a multiplexed broker", mutualTLS: true, multiplexed: true},
	}
	for _, test := range tests {
		t.Run(test.name, func(t *testing.T) {
			cmd := exec.Command(binary())
			process := goplugin.NewClient(&goplugin.ClientConfig{
				HandshakeConfig:     plugin.Handshake(),
				VersionedPlugins:    plugin.Plugins(nil),
				Cmd:                 cmd,
				AllowedProtocols:    []goplugin.Protocol{goplugin.ProtocolGRPC},
				AutoMTLS:            test.mutualTLS,
				GRPCBrokerMultiplex: test.multiplexed,
				Logger:              hclog.NewNullLogger(),
			})
			defer process.Kill()
			protocol, err := process.Client()
			if err != nil {
				t.Fatal(err)
			}
			if err := protocol.Ping(); err != nil {
				t.Fatal(err)
			}
			dispensed, err := protocol.Dispense(plugin.Name)
			if err != nil {
				t.Fatal(err)
			}
			_, err = dispensed.(detectorv1.DetectorClient).Configure(t.Context(), &detectorv1.ConfigureRequest{})
			if err != nil {
				t.Fatal(err)
			}
		})
	}
}

func TestAnUnusableHostCertificateStopsThePlugin(t *testing.T) {
	const secret = "c2VjcmV0"
	values := map[string]string{
		"empty":  "",
		"a path": "host.crt",
		"a key":  "-----BEGIN PRIVATE KEY-----\n" + secret + "\n-----END PRIVATE KEY-----\n",
	}
	for name, value := range values {
		t.Run(name, func(t *testing.T) {
			ctx, cancel := context.WithTimeout(t.Context(), patience)
			defer cancel()
			var stderr bytes.Buffer
			cmd := exec.CommandContext(ctx, binary())
			cmd.Env = append(os.Environ(), "TRACEWARDEN_PLUGIN=detector", "PLUGIN_CLIENT_CERT="+value)
			cmd.Stderr = &stderr
			handshake, err := cmd.Output()
			if cmd.ProcessState.ExitCode() != 2 || len(handshake) > 0 {
				t.Errorf("got %v and the handshake %q, want exit code 2 and none", err, handshake)
			}
			wantAll(t, stderr.String(), `"@level":"error"`, "PLUGIN_CLIENT_CERT: it holds no PEM certificate")
			if strings.Contains(stderr.String(), secret) {
				t.Errorf("the key is in the log: %s", &stderr)
			}
		})
	}
}
