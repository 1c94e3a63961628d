package main

import (
	"bytes"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/johannesboyne/gofakes3"
	"github.com/johannesboyne/gofakes3/backend/s3mem"

	"github.com/tracewarden/tracewarden/internal/synth"
)

// A store is an S3-compatible server on loopback. Fault, if it answers a request, takes the server's place.
type store struct {
	t       *testing.T
	backend *s3mem.Backend
	url     string
	fault   func(w http.ResponseWriter, r *http.Request, attempt int) bool

	mu       sync.Mutex
	attempts map[string]int
}

func newStore(t *testing.T) *store {
	s := &store{t: t, backend: s3mem.New(), attempts: map[string]int{}}
	if err := s.backend.CreateBucket("trail"); err != nil {
		t.Fatal(err)
	}
	handler := gofakes3.New(s.backend).Server()
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		s.mu.Lock()
		s.attempts[r.URL.Path]++
		attempt, fault := s.attempts[r.URL.Path], s.fault
		s.mu.Unlock()
		if fault == nil || !fault(w, r, attempt) {
			handler.ServeHTTP(w, r)
		}
	}))
	t.Cleanup(server.Close)
	s.url = server.URL
	return s
}

func (s *store) put(key string, content []byte) {
	if _, err := s.backend.PutObject("trail", key, map[string]string{}, bytes.NewReader(content), int64(len(content)), nil); err != nil {
		s.t.Fatal(err)
	}
}

// scan runs with nothing of the user's environment: static keys, and no instance metadata.
func (s *store) scan(args ...string) (stdout, stderr string, code int) {
	var out, errOut bytes.Buffer
	cmd := exec.Command(binary(), append([]string{"scan", "--format", "ndjson", "--endpoint", s.url}, args...)...)
	cmd.Env = []string{
		"HOME=" + s.t.TempDir(), "AWS_EC2_METADATA_DISABLED=true", "AWS_ACCESS_KEY_ID=AWSKEY", "AWS_SECRET_ACCESS_KEY=secret",
		"HUAWEICLOUD_SDK_AK=OBSKEY", "HUAWEICLOUD_SDK_SK=secret",
	}
	cmd.Stdout, cmd.Stderr = &out, &errOut
	_ = cmd.Run()
	return out.String(), errOut.String(), cmd.ProcessState.ExitCode()
}

func TestABucketGivesTheAlertsOfItsFilesDespiteFaults(t *testing.T) {
	s, log := newStore(t), synth.NewLog(1)
	log.Generate(synth.Mixes()["hostile"], 5000, time.Second)
	for i, record := range log.Records[:1100] { // more than one page
		s.put(fmt.Sprintf("logs/%04d", i), record)
	}
	large := synth.Lines(log.Records[1100:])
	s.put("logs/large", large)
	s.put("logs/folder/", nil)
	s.put("logs-old/other", []byte("not wanted"))
	s.fault = func(w http.ResponseWriter, r *http.Request, attempt int) bool {
		switch {
		case !strings.Contains(r.Header.Get("Authorization"), "/eu-west-1/"):
			w.Header().Set("X-Amz-Bucket-Region", "eu-west-1")
			w.WriteHeader(http.StatusMovedPermanently)
		case attempt == 1 && strings.HasSuffix(r.URL.Path, "/0007"):
			w.WriteHeader(http.StatusServiceUnavailable)
		case attempt == 1 && strings.HasSuffix(r.URL.Path, "/large"):
			w.Header().Set("Content-Length", fmt.Sprint(len(large)))
			_, _ = w.Write(large[:len(large)/2])
		default:
			return false
		}
		return true
	}
	want := detect(t, "scan", "--format", "ndjson", write(t, "log", synth.Lines(log.Records)))
	if got, stderr, code := s.scan("s3://trail/logs"); got != want || code != 0 || !strings.Contains(stderr, "from 1,101 files") {
		t.Errorf("same alerts %v, exit code %d\n%s", got == want, code, stderr)
	}
}

func TestDatedFoldersOutsideTheRangeAreNotRead(t *testing.T) {
	s := newStore(t)
	content, err := os.ReadFile(filepath.Join(demo, "huawei", "traces.json"))
	if err != nil {
		t.Fatal(err)
	}
	const organization = "AWSLogs/o-1/111111111111/CloudTrail/eu-west-1/"
	wanted := []string{
		organization + "2026/03/01/a", organization + "2026/03/02/a", organization + "2026/03/03/a",
		"CloudTraces/eu-west-101/2026/3/2/system/IAM/a", "exports/2020/01/01/a",
	}
	for _, key := range append([]string{organization + "2025/03/02/a", organization + "2026/02/28/a", organization + "2026/03/04/a", "CloudTraces/eu-west-101/2026/11/2/a"}, wanted...) {
		s.put(key, content)
	}
	s.fault = func(_ http.ResponseWriter, r *http.Request, _ int) bool {
		key := strings.TrimPrefix(r.URL.Path, "/trail")
		if !strings.Contains(r.Header.Get("Authorization"), "OBSKEY") || (len(key) > 1 && !slices.Contains(wanted, key[1:])) {
			t.Errorf("%s was asked for, or with the wrong key", r.URL)
		}
		return false
	}
	if _, stderr, code := s.scan("--since", "2026-03-02", "--until", "2026-03-02", "obs://trail"); code != 0 ||
		!strings.Contains(stderr, "from 5 files") || !strings.Contains(stderr, "4 bucket folders") {
		t.Errorf("exit code %d\n%s", code, stderr)
	}
}

func TestABucketsRefusalsAreNamed(t *testing.T) {
	s := newStore(t)
	s.put("denied", []byte("{}"))
	s.fault = func(w http.ResponseWriter, r *http.Request, _ int) bool {
		if r.URL.Path == "/trail/denied" {
			http.Error(w, "<Error><Code>AccessDenied</Code><Message>no</Message></Error>", http.StatusForbidden)
		}
		return r.URL.Path == "/trail/denied"
	}
	alerts, stderr, code := s.scan("s3://trail/denied", "s3://absent", "s3://trail/nothing", demo)
	for _, want := range []string{"s3://trail/denied: AccessDenied: no", "s3://absent: NoSuchBucket", "s3://trail/nothing: no object"} {
		if code != 3 || alerts == "" || !strings.Contains(stderr, want) {
			t.Errorf("exit code %d, want %q in\n%s", code, want, stderr)
		}
	}
}
