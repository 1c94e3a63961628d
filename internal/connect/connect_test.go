package connect

import (
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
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
		file(t, "\xFF\xFEp\x00\xE4\x00\r\x00\n\x00"): "pä, <nil>",
		file(t, "\xFE\xFF\x00p\x00\xE4\x00\n"):       "pä, <nil>",
		file(t, "latin\xE4"):                         "latin\xE4, <nil>",
		file(t, "\xFF\xFE"):                          ", password_file: the file is empty",
		file(t, "p\x00w\x00"):                        ", password_file: " + errNotText.Error(),
		"hunter2":                                    ", password_file: no such file or directory",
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

func TestPEMFilesMayHaveAByteOrderMark(t *testing.T) {
	server := httptest.NewTLSServer(nil)
	server.Close()
	key, err := x509.MarshalPKCS8PrivateKey(server.TLS.Certificates[0].PrivateKey)
	if err != nil {
		t.Fatal(err)
	}
	for _, form := range []encoding.Encoding{unicode.UTF8BOM, unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)} {
		save := func(kind string, content []byte) string {
			text, err := form.NewEncoder().Bytes(pem.EncodeToMemory(&pem.Block{Type: kind, Bytes: content}))
			if err != nil {
				t.Fatal(err)
			}
			return file(t, string(text))
		}
		cert := save("CERTIFICATE", server.Certificate().Raw)
		if _, err := TLS(TLSFiles{CA: cert, Cert: cert, Key: save("PRIVATE KEY", key)}); err != nil {
			t.Errorf("%v: %v", form, err)
		}
	}
}
