// Package detectorv1 is version 1 of the plugin's gRPC contract, generated from detector.proto.
package detectorv1

//go:generate ../../scripts/generate-proto
