package normalize

import (
	"cmp"
	"math"
	"net/url"
	"strconv"
	"strings"

	"github.com/tracewarden/tracewarden/internal/jsonindex"
)

// mapDataAccess reads a resource's own log of the calls to it, such as that of Storage or Key Vault.
func (r *azureRecord) mapDataAccess(service string, e *Event) error {
	if r.operation == "" {
		return errNoOperation
	}
	if _, err := r.setScope(r.resourceID(), e); err != nil {
		return err
	}
	e.Service = service
	id := r.property("id")
	e.Object = cmp.Or(r.objectKey(), id, e.Object)
	e.Request = secretRequest(cmp.Or(id, r.property("requestUri")))
	e.Source.UserAgent = cmp.Or(r.property("userAgentHeader"), r.property("clientInfo"))
	r.setOutcomeFromHTTP(e)

	identity := r.accessIdentity()
	authorization := memberStructure(identity, "authorization")
	if !authorization.Exists() {
		authorization = r.column("AuthorizationDetails").Decoded()
	}
	setAzureCaller(r.accessToken(identity), firstOrSelf(authorization), "", e)
	if e.Principal.Kind == KindUnknown { // A shared key or a signature names nobody.
		e.Principal.Type = cmp.Or(memberText(identity, "type"), text(r.column("AuthenticationType")))
		if e.Principal.Type == "Anonymous" {
			e.Principal.Kind = KindAnonymous
		}
	}
	return nil
}

func (r *azureRecord) accessIdentity() jsonindex.Value {
	return memberStructure(r.top, "identity", "identity_s")
}

// accessToken returns the claims of the caller's token, which are in the identity or in a row's columns.
func (r *azureRecord) accessToken(identity jsonindex.Value) azureToken {
	var token azureToken
	token.addAll(memberStructure(identity, "claim", "requester", "claims"))
	if r.isRow {
		r.addColumnClaims(&token)
	}
	return token
}

// objectKey returns the path of a blob, file, queue or table, with its storage account in front.
// Some logs have it only in the request's URL, whose query may hold a signature.
func (r *azureRecord) objectKey() string {
	if key := r.property("objectKey"); key != "" {
		return key
	}
	account := r.property("accountName")
	requested, err := url.Parse(memberText(r.top, "uri"))
	if err != nil || account == "" || requested.Host == "" {
		return ""
	}
	return "/" + account + strings.TrimSuffix(requested.Path, "/")
}

// setOutcomeFromHTTP prefers the HTTP status to the result, which Key Vault logs as Success for a refusal too.
func (r *azureRecord) setOutcomeFromHTTP(e *Event) {
	signature := memberText(r.top, "resultSignature")
	status := cmp.Or(
		statusNumber(memberText(r.top, "statusCode")),
		statusNumber(r.property("httpStatusCode")),
		statusNumber(signature),
		failureStatus(signature),
	)
	switch {
	case status >= httpFirstError:
		e.Outcome = OutcomeFailure
		e.Error = Error{
			Code:    strconv.Itoa(status),
			Message: memberText(r.top, "statusText"),
			Denied:  status == httpForbidden,
		}
	case status > 0:
		e.Outcome = OutcomeSuccess
	default:
		r.setOutcomeFromStatus(e)
	}
}

// statusNumber also reads 200.0, since AzureDiagnostics has only real numbers. It returns 0 for a word.
func statusNumber(code string) int {
	n, err := strconv.ParseFloat(code, 64)
	if err != nil || n != math.Trunc(n) || n < 0 || n > math.MaxUint32 {
		return 0
	}
	return int(n)
}

// failureStatus returns the HTTP status of a failure that is given in words, or 0.
func failureStatus(words string) int {
	switch strings.ReplaceAll(words, " ", "") {
	case "BadRequest":
		return 400
	case "Unauthorized":
		return 401
	case "Forbidden":
		return 403
	case "NotFound":
		return 404
	case "Conflict":
		return 409
	case "TooManyRequests":
		return 429
	case "InternalServerError":
		return 500
	case "ServiceUnavailable":
		return 503
	}
	return 0
}

// secretRequest returns a request that names a Key Vault secret without its version, or "" if the URL is no secret's.
func secretRequest(address string) string {
	vault, name, ok := strings.Cut(address, "/secrets/")
	if !ok {
		return ""
	}
	name, _, _ = strings.Cut(name, "?")
	name, _, _ = strings.Cut(name, "/")
	var request objectBuilder
	request.add("secret_url", vault+"/secrets/"+name)
	return request.text()
}
