package connect

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func file(t *testing.T, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "file")
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestReadingASecret(t *testing.T) {
	const variable = "TRACEWARDEN_TEST_SECRET"
	t.Setenv(variable, "from the environment")
	for path, want := range map[string]string{
		"":                           "from the environment, <nil>",
		file(t, " pass word \n"):     " pass word , <nil>",
		file(t, "\uFEFFnotepad\r\n"): "notepad, <nil>",
		file(t, "\n"):                ", password_file: the file is empty",
		"hunter2":                    ", password_file: no such file or directory",
	} {
		secret, err := Secret{Setting: "password_file", File: path, Variable: variable}.Read()
		if got := fmt.Sprintf("%s, %v", secret, err); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestBadTLSFilesAreNamedByTheirSetting(t *testing.T) {
	notPEM := file(t, "text")
	for want, files := range map[string]TLSFiles{
		"ca_file: open missing":                            {CA: "missing"},
		"ca_file: " + notPEM + " holds no PEM certificate": {CA: notPEM},
		"cert_file and key_file: ":                         {Key: notPEM},
	} {
		if _, err := TLS(files); !strings.HasPrefix(fmt.Sprint(err), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
