//go:build linux

package main_test

import (
	"bytes"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
)

// startScan returns a scan that has begun to read its standard input, and waits for more.
func startScan(t *testing.T, args ...string) (scan *exec.Cmd, stdin io.Closer) {
	t.Helper()
	scan = exec.Command(binary(), append([]string{"scan"}, args...)...)
	pipe, err := scan.StdinPipe()
	if err != nil {
		t.Fatal(err)
	}
	if err := scan.Start(); err != nil {
		t.Fatal(err)
	}
	if _, err := pipe.Write(append([]byte("{\"not\":1}\n"), manyRecords()...)); err != nil {
		t.Fatal(err)
	}
	return scan, pipe
}

func TestASignalLeavesTheEarlierOutputsAndNothingElse(t *testing.T) {
	folder := t.TempDir()
	report := filepath.Join(folder, "report.html")
	rejected := filepath.Join(folder, "rejected.ndjson")
	detect(t, "scan", "--report", report, demo)
	writeAt(t, rejected, []byte(`{"file":"earlier","cause":"not JSON"}`+"\n"))
	earlier := map[string][]byte{report: read(t, report), rejected: read(t, rejected)}

	for _, signal := range []os.Signal{os.Interrupt, os.Kill} {
		scan, _ := startScan(t, "--report", report, "--rejected", rejected)
		if err := scan.Process.Signal(signal); err != nil {
			t.Fatal(err)
		}
		if scan.Wait() == nil {
			t.Errorf("%v: the scan succeeded", signal)
		}
		for path, content := range earlier {
			if !bytes.Equal(read(t, path), content) {
				t.Errorf("%v changed %s", signal, path)
			}
		}
		if files, _ := os.ReadDir(folder); len(files) != len(earlier) {
			t.Errorf("%v left %v", signal, files)
		}
	}
}

func TestAFileThatAppearsDuringAScanIsNotReplaced(t *testing.T) {
	path := filepath.Join(t.TempDir(), "report.html")
	scan, stdin := startScan(t, "--report", path)
	writeAt(t, path, []byte("notes"))
	if err := stdin.Close(); err != nil {
		t.Fatal(err)
	}
	_ = scan.Wait() // Some of its input is rejected.
	if got := string(read(t, path)); got != "notes" {
		t.Errorf("the file now holds %.100q", got)
	}
}

func TestUndeliveredAlertsCanGoToAPipe(t *testing.T) {
	refusing := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		w.WriteHeader(http.StatusForbidden)
	}))
	defer refusing.Close()
	scan := exec.Command(binary(), "scan", "--elasticsearch", refusing.URL, "--undelivered", "/dev/stdout", demo)
	output, _ := scan.CombinedOutput() // The alerts are not delivered.
	wantAll(t, string(output), `{"format":1,"id":"`, "kept in /dev/stdout")
}
