//go:build unix

package main

import (
	"bytes"
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/tracewarden/tracewarden/internal/synth"
)

func manyRecords() []byte {
	log := synth.NewLog(1)
	log.Generate(synth.Mixes()["hostile"], 3000, time.Second)
	return synth.Lines(log.Records)
}

func TestAClosedPipeEndsQuietly(t *testing.T) {
	for _, command := range []string{"normalize", "scan"} {
		r, w, err := os.Pipe()
		if err != nil || r.Close() != nil {
			t.Fatal(err)
		}
		var stderr bytes.Buffer
		cmd := exec.Command(binary(), command)
		cmd.Stdin, cmd.Stdout, cmd.Stderr = bytes.NewReader(manyRecords()), w, &stderr
		if err := cmd.Run(); err != nil || strings.Contains(stderr.String(), "detect:") {
			t.Errorf("%s: %v\n%s", command, err, &stderr)
		}
	}
}

func TestAnInterruptSaysThatTheResultIsPartial(t *testing.T) {
	var stdout, stderr bytes.Buffer
	cmd := exec.Command(binary(), "scan")
	stdin, _ := cmd.StdinPipe()
	cmd.Stdout, cmd.Stderr = &stdout, &stderr
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	// This is more than the pipe and the reader's buffers hold, so some has been scanned. Stdin stays open.
	if _, err := stdin.Write(manyRecords()); err != nil || cmd.Process.Signal(os.Interrupt) != nil {
		t.Fatal(err)
	}
	if _ = cmd.Wait(); cmd.ProcessState.ExitCode() != 3 || !strings.Contains(stderr.String(), "partial") || stdout.Len() == 0 {
		t.Errorf("%v\n%s", cmd.ProcessState, &stderr)
	}
}
