package main_test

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

// A fault sees each request first, and reports whether it has answered in the server's place.
// Attempt counts the requests for that path, from 1.
type fault func(w http.ResponseWriter, r *http.Request, attempt int) (answered bool)

// A bucket is an S3-compatible server on loopback, with one bucket called "trail".
type bucket struct {
	t       *testing.T
	backend *s3mem.Backend
	url     string

	mu       sync.Mutex
	attempts map[string]int
}

func newBucket(t *testing.T, intercept fault) *bucket {
	b := &bucket{t: t, backend: s3mem.New(), attempts: map[string]int{}}
	if err := b.backend.CreateBucket("trail"); err != nil {
		t.Fatal(err)
	}
	handler := gofakes3.New(b.backend).Server()
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if !intercept(w, r, b.countAttempt(r.URL.Path)) {
			handler.ServeHTTP(w, r)
		}
	}))
	t.Cleanup(server.Close)
	b.url = server.URL
	return b
}

func (b *bucket) countAttempt(path string) int {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.attempts[path]++
	return b.attempts[path]
}

func (b *bucket) put(key string, content []byte) {
	_, err := b.backend.PutObject("trail", key, map[string]string{}, bytes.NewReader(content), int64(len(content)), nil)
	if err != nil {
		b.t.Fatal(err)
	}
}

// scan requires an exit code. It runs with nothing of the user's environment: static keys, and no instance metadata.
func (b *bucket) scan(wantCode int, args ...string) (alerts, messages string) {
	b.t.Helper()
	args = append([]string{"scan", "--format", "ndjson", "--endpoint", b.url}, args...)
	cmd := exec.Command(binary(), args...)
	cmd.Env = []string{
		"HOME=" + b.t.TempDir(),
		"GORACE=" + os.Getenv("GORACE"),
		"AWS_EC2_METADATA_DISABLED=true",
		"AWS_ACCESS_KEY_ID=AWSKEY",
		"AWS_SECRET_ACCESS_KEY=secret",
		"HUAWEICLOUD_SDK_AK=OBSKEY",
		"HUAWEICLOUD_SDK_SK=secret",
	}
	var stdout, stderr bytes.Buffer
	cmd.Stdout = &stdout
	cmd.Stderr = &stderr
	err := cmd.Run()
	if cmd.ProcessState.ExitCode() != wantCode {
		b.t.Errorf("the scan ended with %v, want exit code %d\n%s", err, wantCode, &stderr)
	}
	return stdout.String(), stderr.String()
}

func TestABucketGivesTheAlertsOfItsFilesDespiteFaults(t *testing.T) {
	const smallFiles = 1100 // A listing has 1,000 to a page.
	log := synth.NewLog(1)
	log.Generate(synth.Mixes()["hostile"], 5000, time.Second)
	large := synth.Lines(log.Records[smallFiles:])
	b := newBucket(t, func(w http.ResponseWriter, r *http.Request, attempt int) bool {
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
	})
	for i, record := range log.Records[:smallFiles] {
		b.put(fmt.Sprintf("logs/%04d", i), record)
	}
	b.put("logs/large", large)
	b.put("logs/folder/", nil)
	b.put("logs-old/other", []byte("not wanted"))

	alerts, messages := b.scan(0, "s3://trail/logs")
	if alerts != scanRecords(t, log.Records) {
		t.Errorf("the alerts are not those of the same records in a file\n%s", messages)
	}
	wantAll(t, messages, "from 1,101 files")
}

func TestDatedFoldersOutsideTheRangeAreNotRead(t *testing.T) {
	const organization = "AWSLogs/o-1/111111111111/CloudTrail/eu-west-1/"
	wanted := []string{
		organization + "2026/03/01/a",
		organization + "2026/03/02/a",
		organization + "2026/03/03/a",
		"CloudTraces/eu-west-101/2026/3/2/system/IAM/a",
		"exports/2020/01/01/a",
	}
	outside := []string{
		organization + "2025/03/02/a",
		organization + "2026/02/28/a",
		organization + "2026/03/04/a",
		"CloudTraces/eu-west-101/2026/11/2/a",
	}
	b := newBucket(t, func(_ http.ResponseWriter, r *http.Request, _ int) bool {
		if !strings.Contains(r.Header.Get("Authorization"), "OBSKEY") {
			t.Errorf("%s was asked for with the wrong key", r.URL)
		}
		isListing := r.URL.Path == "/trail" || r.URL.Path == "/trail/"
		if !isListing && !slices.Contains(wanted, strings.TrimPrefix(r.URL.Path, "/trail/")) {
			t.Errorf("%s was asked for", r.URL)
		}
		return false
	})
	content := read(t, filepath.Join(demo, "huawei", "traces.json"))
	for _, key := range slices.Concat(outside, wanted) {
		b.put(key, content)
	}

	_, messages := b.scan(0, "--since", "2026-03-02", "--until", "2026-03-02", "obs://trail")
	wantAll(t, messages, "from 5 files", "4 bucket folders")

	_, messages = b.scan(3, "--since", "2031-01-01", "obs://trail/"+strings.Split(wanted[0], "2026")[0])
	wantAll(t, messages, "nothing was scanned: no object is dated within --since")
}

func TestABucketsRefusalsAreNamed(t *testing.T) {
	b := newBucket(t, func(w http.ResponseWriter, r *http.Request, _ int) bool {
		if r.URL.Path != "/trail/denied" {
			return false
		}
		http.Error(w, "<Error><Code>AccessDenied</Code><Message>no</Message></Error>", http.StatusForbidden)
		return true
	})
	b.put("denied", []byte("{}"))

	alerts, messages := b.scan(3, "s3://trail/denied", "s3://absent", "s3://trail/nothing", demo)
	if alerts == "" {
		t.Error("the path that can be read gave no alerts")
	}
	wantAll(t, messages,
		"s3://trail/denied: AccessDenied: no",
		"s3://absent: NoSuchBucket",
		"s3://trail/nothing: no object",
	)
}
