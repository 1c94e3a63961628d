//go:build unix

package main_test

import (
	"bytes"
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/tracewarden/tracewarden/internal/synth"
)

// manyRecords returns more than a pipe and the reader's buffers hold.
func manyRecords() []byte {
	log := synth.NewLog(1)
	log.Generate(synth.Mixes()["hostile"], 3000, time.Second)
	return synth.Lines(log.Records)
}

func TestAClosedPipeEndsQuietly(t *testing.T) {
	for _, command := range []string{"normalize", "scan"} {
		reader, writer, err := os.Pipe()
		if err != nil {
			t.Fatal(err)
		}
		if err := reader.Close(); err != nil {
			t.Fatal(err)
		}
		var stderr bytes.Buffer
		cmd := exec.Command(binary(), command)
		cmd.Stdin = bytes.NewReader(manyRecords())
		cmd.Stdout = writer
		cmd.Stderr = &stderr
		err = cmd.Run()
		if err != nil || strings.Contains(stderr.String(), "detect:") {
			t.Errorf("%s: %v\n%s", command, err, &stderr)
		}
	}
}

func TestAnInterruptSaysThatTheResultIsPartial(t *testing.T) {
	var stdout, stderr bytes.Buffer
	cmd := exec.Command(binary(), "scan")
	cmd.Stdout = &stdout
	cmd.Stderr = &stderr
	stdin, err := cmd.StdinPipe()
	if err != nil {
		t.Fatal(err)
	}
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	// When the write returns, some of it has been scanned. Stdin stays open, so only the signal can end the scan.
	if _, err := stdin.Write(manyRecords()); err != nil {
		t.Fatal(err)
	}
	if err := cmd.Process.Signal(os.Interrupt); err != nil {
		t.Fatal(err)
	}
	err = cmd.Wait()
	if cmd.ProcessState.ExitCode() != 3 {
		t.Errorf("the scan ended with %v, want exit code 3", err)
	}
	wantAll(t, stderr.String(), "partial")
	if stdout.Len() == 0 {
		t.Error("the alerts so far were not printed")
	}
}
