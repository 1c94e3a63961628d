package kafka

import (
	"context"
	"crypto/sha256"
	"crypto/tls"
	"encoding/binary"
	"encoding/hex"
	"encoding/json"
	"encoding/pem"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	signer "github.com/aws/aws-sdk-go-v2/aws/signer/v4"
	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"

	"github.com/tracewarden/tracewarden/internal/config"
)

const mskRegion = "eu-north-1"

// A fakeMSK is a broker that speaks only TLS, and admits only logins that are signed with its credentials.
type fakeMSK struct {
	credentials aws.Credentials
	address     string
	caFile      string
}

func startFakeMSK(t *testing.T, credentials aws.Credentials) *fakeMSK {
	certified := httptest.NewTLSServer(nil) // It is only here for its certificate.
	certified.Close()
	listener, err := tls.Listen("tcp", "127.0.0.1:0", &tls.Config{Certificates: certified.TLS.Certificates})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = listener.Close() })
	f := &fakeMSK{
		credentials: credentials,
		address:     listener.Addr().String(),
		caFile:      filepath.Join(t.TempDir(), "ca.pem"),
	}
	authority := pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certified.Certificate().Raw})
	if err := os.WriteFile(f.caFile, authority, 0o600); err != nil {
		t.Fatal(err)
	}
	go func() {
		for {
			connection, err := listener.Accept()
			if err != nil {
				return
			}
			go f.serve(connection)
		}
	}()
	return f
}

func (f *fakeMSK) serve(connection net.Conn) {
	defer func() { _ = connection.Close() }()
	for {
		var header struct {
			Size           int32
			Key, Version   int16
			Correlation    uint32
			ClientIDLength int16
		}
		if err := binary.Read(connection, binary.BigEndian, &header); err != nil {
			return
		}
		rest := make([]byte, int(header.Size)-binary.Size(header)+binary.Size(header.Size))
		if _, err := io.ReadFull(connection, rest); err != nil {
			return
		}
		response := f.answer(kmsg.Key(header.Key), header.Version, rest[header.ClientIDLength:])
		response.SetVersion(header.Version)
		body := response.AppendTo(binary.BigEndian.AppendUint32(nil, header.Correlation))
		size := binary.BigEndian.AppendUint32(nil, uint32(len(body)))
		if _, err := connection.Write(append(size, body...)); err != nil {
			return
		}
	}
}

// answer offers only versions whose headers have no tags.
func (f *fakeMSK) answer(key kmsg.Key, version int16, body []byte) kmsg.Response {
	switch key {
	case kmsg.ApiVersions:
		response := kmsg.NewPtrApiVersionsResponse()
		for _, key := range []kmsg.Key{kmsg.Metadata, kmsg.SASLHandshake, kmsg.SASLAuthenticate} {
			offered := kmsg.ApiVersionsResponseApiKey{ApiKey: key.Int16(), MaxVersion: 1}
			response.ApiKeys = append(response.ApiKeys, offered)
		}
		return response
	case kmsg.SASLHandshake:
		request := kmsg.SASLHandshakeRequest{Version: version}
		if err := request.ReadFrom(body); err != nil || request.Mechanism != "AWS_MSK_IAM" {
			return &kmsg.SASLHandshakeResponse{ErrorCode: kerr.UnsupportedSaslMechanism.Code}
		}
		return &kmsg.SASLHandshakeResponse{}
	case kmsg.SASLAuthenticate:
		request := kmsg.SASLAuthenticateRequest{Version: version}
		if err := request.ReadFrom(body); err != nil || !f.isSigned(request.SASLAuthBytes) {
			return &kmsg.SASLAuthenticateResponse{ErrorCode: kerr.SaslAuthenticationFailed.Code}
		}
		return &kmsg.SASLAuthenticateResponse{SASLAuthBytes: []byte(`{"version":"2020_10_22"}`)}
	}
	return kmsg.NewPtrMetadataResponse()
}

// isSigned signs the same login with the AWS SDK, which shares no code with the client's signer, and compares.
func (f *fakeMSK) isSigned(payload []byte) bool {
	var login map[string]string
	if err := json.Unmarshal(payload, &login); err != nil {
		return false
	}
	at, err := time.Parse("20060102T150405Z", login["x-amz-date"])
	if err != nil {
		return false
	}
	address := "https://127.0.0.1/?Action=kafka-cluster%3AConnect&X-Amz-Expires=" + login["x-amz-expires"]
	request, err := http.NewRequest(http.MethodGet, address, nil) // It is signed, and never sent.
	if err != nil {
		return false
	}
	noBody := sha256.Sum256(nil)
	signed, _, err := signer.NewSigner().PresignHTTP(
		context.Background(), f.credentials, request, hex.EncodeToString(noBody[:]), "kafka-cluster", mskRegion, at,
	)
	return err == nil &&
		strings.HasSuffix(signed, "X-Amz-Signature="+login["x-amz-signature"]) &&
		login["x-amz-security-token"] == f.credentials.SessionToken
}

// useAWSCredentials leaves the SDK no other source of credentials or settings.
func useAWSCredentials(t *testing.T, credentials aws.Credentials) {
	for _, variable := range os.Environ() {
		if name, _, _ := strings.Cut(variable, "="); strings.HasPrefix(name, "AWS_") {
			t.Setenv(name, "")
		}
	}
	t.Setenv("AWS_EC2_METADATA_DISABLED", "true")
	t.Setenv("AWS_CONFIG_FILE", filepath.Join(t.TempDir(), "none"))
	t.Setenv("AWS_SHARED_CREDENTIALS_FILE", filepath.Join(t.TempDir(), "none"))
	t.Setenv("AWS_REGION", mskRegion)
	t.Setenv("AWS_ACCESS_KEY_ID", credentials.AccessKeyID)
	t.Setenv("AWS_SECRET_ACCESS_KEY", credentials.SecretAccessKey)
	t.Setenv("AWS_SESSION_TOKEN", credentials.SessionToken)
}

func TestMSKLoginsAreSignedWithAWSCredentials(t *testing.T) {
	right := aws.Credentials{AccessKeyID: "test-key", SecretAccessKey: "test-secret", SessionToken: "test/token+="}
	wrong := right
	wrong.SecretAccessKey = "another-secret"
	broker := startFakeMSK(t, right)

	for name, c := range map[string]struct {
		credentials aws.Credentials
		settings    config.Kafka
		wantError   string
	}{
		"the right ones": {credentials: right, settings: config.Kafka{CAFile: broker.caFile}},
		"a wrong secret": {
			credentials: wrong, settings: config.Kafka{CAFile: broker.caFile}, wantError: "SASL_AUTHENTICATION_FAILED",
		},
		"none":           {settings: config.Kafka{CAFile: broker.caFile}, wantError: "needs AWS credentials"},
		"TLS is implied": {credentials: right, wantError: "certificate"},
		"a user's name":  {credentials: right, settings: config.Kafka{Username: "ann"}, wantError: "remove username"},
	} {
		t.Run(name, func(t *testing.T) {
			useAWSCredentials(t, c.credentials)
			c.settings.Brokers = []string{broker.address}
			c.settings.Topics = []string{"input"}
			c.settings.SASL = "aws-msk-iam"
			err := logIn(t.Context(), &c.settings)
			if (err == nil) != (c.wantError == "") || (err != nil && !strings.Contains(err.Error(), c.wantError)) {
				t.Errorf("the error is %v, want %q", err, c.wantError)
			}
		})
	}
}

func logIn(ctx context.Context, settings *config.Kafka) error {
	options, err := clientOptions(settings)
	if err != nil {
		return err
	}
	client, err := kgo.NewClient(options...)
	if err != nil {
		return err
	}
	defer client.Close()
	return client.Ping(ctx)
}

func TestAnUnknownCompressionIsRefused(t *testing.T) {
	_, err := compression("zip")
	if err == nil || !strings.Contains(err.Error(), `zstd or none, not "zip"`) {
		t.Errorf("the error is %v", err)
	}
}
