package elastic

import (
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"net/http"
	"strings"
	"syscall"
	"time"
	"unicode"
)

const maxReasonRunes = 400

var errBadBulkAnswer = errors.New("the answer does not match the bulk request")

// statusError is a refusal of a request, or of one document in it.
type statusError struct {
	status     int
	cause      cause // as the server gave it, and so not fit to be shown
	reason     string
	retryAfter time.Duration
}

func (e *statusError) Error() string {
	text := strings.TrimSpace(fmt.Sprintf("%d %s", e.status, http.StatusText(e.status)))
	if e.reason != "" {
		text += ": " + e.reason
	}
	if advice := e.advice(); advice != "" {
		text += "; " + advice
	}
	return text
}

// networkError is a request that got no complete answer. It does not wrap its
// cause, whose text can quote what the peer sent.
type networkError struct {
	text     string
	tls      bool
	unsigned bool // it was not sent, for want of AWS credentials
	cut      bool // the peer closed the connection under the request
}

func (e *networkError) Error() string {
	if e.tls {
		return e.text + "; check the URL and ca_file"
	}
	return e.text
}

func isTLSFailure(err error) bool {
	_, untrusted := errors.AsType[*tls.CertificateVerificationError](err)
	_, notTLS := errors.AsType[tls.RecordHeaderError](err)
	op, _ := errors.AsType[*net.OpError](err)
	// crypto/tls reports the peer's alerts only through this operation name.
	return untrusted || notTLS || (op != nil && op.Op == "remote error")
}

func isCut(err error) bool {
	op, _ := errors.AsType[*net.OpError](err)
	return errors.Is(err, syscall.ECONNRESET) || errors.Is(err, syscall.EPIPE) || (op != nil && op.Op == "write")
}

// statusOf returns the HTTP status behind err, or 0.
func statusOf(err error) int {
	if refusal, ok := errors.AsType[*statusError](err); ok {
		return refusal.status
	}
	return 0
}

// transient reports whether the same request may succeed if repeated.
func transient(err error) bool {
	if network, ok := errors.AsType[*networkError](err); ok {
		return !network.tls && !network.unsigned
	}
	status := statusOf(err)
	return status == http.StatusTooManyRequests || status == http.StatusRequestTimeout ||
		status >= http.StatusInternalServerError || errors.Is(err, errBadBulkAnswer)
}

// oneLine shortens text and drops what could steer a terminal: the cluster
// quotes rejected values, and those come from logs.
func oneLine(text string) string {
	words := strings.FieldsFunc(text, func(r rune) bool { return r == ' ' || !unicode.IsPrint(r) })
	runes := []rune(strings.Join(words, " "))
	if len(runes) > maxReasonRunes {
		return string(runes[:maxReasonRunes]) + "..."
	}
	return string(runes)
}
