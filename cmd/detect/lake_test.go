package main_test

import (
	"bytes"
	"net/http"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/parquet-go/parquet-go"

	"github.com/tracewarden/tracewarden/internal/synth/company"
	"github.com/tracewarden/tracewarden/internal/synth/export"
)

func TestSecurityLakeIsReadFromDiskStdinAndS3(t *testing.T) {
	records := append(company.Texts(company.OrdinaryDay(1)), company.KeyUserStopsAnInstance().JSON)
	half := len(records) / 2
	small := export.Parquet(export.Version1.Rows(records[:half]...))
	rows := export.Version2.Rows(records[half:]...)
	rows[0].Unmapped["filler"] = strings.Repeat("x", 9<<20)
	large := export.Parquet(rows, parquet.Compression(&parquet.Uncompressed)) // It needs a temporary file.

	folder := t.TempDir()
	writeAt(t, filepath.Join(folder, "a.gz.parquet"), small)
	writeAt(t, filepath.Join(folder, "b.gz.parquet"), large)
	want := scanPath(t, folder)
	wantAll(t, want, company.KeyUserStopsAnInstance().ID, "critical_operation_without_mfa")

	b := newBucket(t, func(http.ResponseWriter, *http.Request, int) bool { return false })
	const partition = "/region=us-east-1/accountId=410000000001/eventDay=20260302/"
	b.put("aws/CLOUD_TRAIL_MGMT/1.0"+partition+"a.gz.parquet", small)
	b.put("aws/CLOUD_TRAIL_MGMT/2.0"+partition+"b.gz.parquet", large)
	flow := export.Row{Metadata: export.Metadata{Product: export.Product{Name: "Amazon VPC", Vendor: "AWS"}}}
	b.put("aws/VPC_FLOW/2.0"+partition+"c.gz.parquet", export.Parquet([]export.Row{flow, flow}))
	got, messages := b.scan(0, "s3://trail/aws/")
	if got != want {
		t.Errorf("the bucket gives other alerts than the folder:\n%s", messages)
	}
	wantAll(t, messages, "1 Security Lake VPC flow log file")

	cmd := exec.Command(binary(), "scan", "--format", "ndjson", filepath.Join(folder, "a.gz.parquet"), "-")
	cmd.Stdin = bytes.NewReader(large)
	if piped, err := cmd.Output(); err != nil || string(piped) != want {
		t.Errorf("stdin gives other alerts than the folder: %v", err)
	}
}

func TestSecurityLakesSessionTokensAreNeverWritten(t *testing.T) {
	grant := []byte(`{"eventTime":"2026-03-02T09:00:00Z","eventSource":"sts.amazonaws.com","eventName":"AssumeRole",` +
		`"responseElements":{"credentials":{"accessKeyId":"ASIAISSUED","sessionToken":"hunter2"}}}`)
	rows := append(export.Version1.Rows(grant, grant), export.Version2.Rows(grant, grant)...)
	rows[1].Time = 0
	rows[3].Time = 0
	file := write(t, "a.gz.parquet", export.Parquet(rows))
	rejected := filepath.Join(t.TempDir(), "rejected")

	printed, _ := exec.Command(binary(), "normalize", file).CombinedOutput() // Rejections set the exit code.
	scanned, _ := exec.Command(binary(), "scan", "--rejected", rejected, file).CombinedOutput()
	for name, text := range map[string]string{"normalize": string(printed), "--rejected": string(read(t, rejected))} {
		if strings.Count(text, "ASIAISSUED") < 2 || strings.Contains(text+string(scanned), "hunter2") {
			t.Errorf("%s gave\n%s", name, text)
		}
	}
}
