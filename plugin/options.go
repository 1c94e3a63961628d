package plugin

import (
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"os/exec"

	"github.com/hashicorp/go-hclog"
	goplugin "github.com/hashicorp/go-plugin"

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
	// ConfigFile is the path of a configuration. Set at most one of it and ConfigYAML.
	ConfigFile string
	// ConfigYAML is the text of a configuration.
	ConfigYAML string
	// StateFolder replaces the configuration's. With neither, state is in memory.
	StateFolder string
	// Logger gets the plugin's log lines at their own levels. The default writes warnings and errors to stderr.
	Logger hclog.Logger
}

// validate checks the options that must be set, or must not be set together.
func (o *Options) validate() error {
	if o.OnAlerts == nil {
		return errors.New("OnAlerts is required")
	}
	if o.ConfigFile != "" && o.ConfigYAML != "" {
		return errors.New("set ConfigFile or ConfigYAML, not both")
	}
	return nil
}

// processConfig returns how go-plugin is to run the binary.
func (o *Options) processConfig() (*goplugin.ClientConfig, error) {
	config := &goplugin.ClientConfig{
		HandshakeConfig:  Handshake(),
		VersionedPlugins: Plugins(nil),
		Cmd:              exec.Command(o.Path),
		AllowedProtocols: []goplugin.Protocol{goplugin.ProtocolGRPC},
		AutoMTLS:         true,
		Logger:           o.Logger,
	}
	if o.Logger == nil {
		config.Logger = hclog.New(&hclog.LoggerOptions{Name: "tracewarden", Level: hclog.Warn})
	}
	if o.SHA256 != "" {
		sum, err := hex.DecodeString(o.SHA256)
		if err != nil || len(sum) != sha256.Size {
			return nil, errors.New("SHA256 is not 64 hex digits")
		}
		config.SecureConfig = &goplugin.SecureConfig{Checksum: sum, Hash: sha256.New()}
	}
	return config, nil
}

// configureRequest returns the first call to make to the plugin.
func (o *Options) configureRequest() *detectorv1.ConfigureRequest {
	configuration := &detectorv1.Configuration{}
	if o.ConfigFile != "" {
		configuration.Source = &detectorv1.Configuration_File{File: o.ConfigFile}
	} else {
		configuration.Source = &detectorv1.Configuration_Yaml{Yaml: o.ConfigYAML}
	}
	return &detectorv1.ConfigureRequest{StateFolder: o.StateFolder, Configuration: configuration}
}
