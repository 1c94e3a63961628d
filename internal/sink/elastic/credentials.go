package elastic

import (
	"encoding/base64"
	"errors"
	"fmt"
	"os"
	"strings"
	"unicode"

	"github.com/tracewarden/tracewarden/internal/connect"
)

const (
	envAPIKey   = "TRACEWARDEN_ELASTICSEARCH_API_KEY"
	envUsername = "TRACEWARDEN_ELASTICSEARCH_USERNAME"
	envPassword = "TRACEWARDEN_ELASTICSEARCH_PASSWORD"
)

// credentials is empty for a cluster that asks for none.
type credentials struct {
	authorization string   // the header's value
	secrets       []string // each form in which a server might echo them
}

func loadCredentials(c Config) (credentials, error) {
	key, err := connect.Secret{Setting: "api_key_file", File: c.APIKeyFile, Variable: envAPIKey}.Read()
	if err != nil {
		return credentials{}, err
	}
	password, err := connect.Secret{Setting: "password_file", File: c.PasswordFile, Variable: envPassword}.Read()
	if err != nil {
		return credentials{}, err
	}
	username := c.Username
	if username == "" {
		username = os.Getenv(envUsername)
	}

	switch {
	case c.AWSSigV4 && (key != "" || username != "" || password != ""):
		return credentials{}, errors.New("both aws_sigv4 and an API key, username or password are set; keep one kind")
	case key != "" && (username != "" || password != ""):
		return credentials{}, errors.New("both an API key and a username or password are set; keep one kind")
	case key != "":
		return apiKey(strings.TrimSpace(key))
	case username != "" && password != "":
		token := base64.StdEncoding.EncodeToString([]byte(username + ":" + password))
		return credentials{authorization: "Basic " + token, secrets: []string{token, password}}, nil
	case username != "":
		return credentials{}, fmt.Errorf("the username has no password; set password_file or %s", envPassword)
	case password != "":
		return credentials{}, fmt.Errorf("the password has no username; set username or %s", envUsername)
	}
	return credentials{}, nil
}

func apiKey(key string) (credentials, error) {
	if key == "" || strings.ContainsFunc(key, func(r rune) bool { return r <= ' ' || r > unicode.MaxASCII-1 }) {
		return credentials{}, errors.New(`the API key must be one word: its "encoded" value, or id:key`)
	}
	if strings.Contains(key, ":") {
		key = base64.StdEncoding.EncodeToString([]byte(key))
	}
	secrets := []string{key}
	if plain, err := base64.StdEncoding.DecodeString(key); err == nil {
		if _, secret, _ := strings.Cut(string(plain), ":"); secret != "" {
			secrets = append(secrets, secret)
		}
	}
	return credentials{authorization: "ApiKey " + key, secrets: secrets}, nil
}

func redact(text string, secrets []string) string {
	for _, secret := range secrets {
		text = strings.ReplaceAll(text, secret, "[redacted]")
	}
	return text
}
