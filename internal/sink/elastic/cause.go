package elastic

import (
	"encoding/json"
	"errors"
	"net/http"
	"strings"
)

// This file reads the reasons that a cluster gives: whose fault a refusal is, and what to do about it.

// These are the types of error, and the words in a reason, by which a cause is known.
const (
	indexNotFound      = "index_not_found_exception"
	indexClosed        = "index_closed_exception"
	notAuthorized      = "security_exception"
	strictMapping      = "strict_dynamic_mapping_exception"
	mappingLimit       = "Limit of "
	priorityClash      = "same priority"
	refusedToken       = "security token"
	refusedSignature   = "request signature"
	expiredSignature   = "Signature expired"
	serverlessSettings = "not available when running in serverless mode"
)

// cause is the "error" object of an answer or of one of its items.
type cause struct {
	Type     string `json:"type"`
	Reason   string `json:"reason"`
	CausedBy *cause `json:"caused_by"`
}

func (c cause) String() string {
	text := c.Type + ": " + c.Reason
	if c.Type == "" || c.Reason == "" {
		text = c.Type + c.Reason
	}
	if c.CausedBy != nil && !strings.Contains(c.Reason, c.CausedBy.Reason) {
		text += ": " + c.CausedBy.String()
	}
	return text
}

// responseCause falls back to the body itself, which is all that a proxy gives.
func responseCause(body []byte) cause {
	var answer struct {
		Error cause `json:"error"`
	}
	if json.Unmarshal(body, &answer) == nil && answer.Error != (cause{}) {
		return answer.Error
	}
	return cause{Reason: string(body)}
}

// mentions reports whether err is a refusal whose cause has these words in it.
func mentions(err error, words string) bool {
	refusal, ok := errors.AsType[*statusError](err)
	return ok && strings.Contains(refusal.cause.String(), words)
}

// unauthenticated reports whether err refuses the credentials themselves. AWS says that with 403.
func unauthenticated(err error) bool {
	if statusOf(err) == http.StatusForbidden {
		return mentions(err, refusedToken) || mentions(err, refusedSignature) || mentions(err, expiredSignature)
	}
	return statusOf(err) == http.StatusUnauthorized
}

// lacksPrivilege reports whether err refuses one request to credentials that may be good for others.
func lacksPrivilege(err error) bool {
	return statusOf(err) == http.StatusForbidden && !unauthenticated(err)
}

// documentAtFault reports whether an item of a bulk request was refused for what its document holds. The status
// cannot tell: a full cluster, a closed index and a missing pipeline are 400 too. A cause that is not known
// here is taken for the cluster's, since a stall can be mended and loses nothing.
func documentAtFault(err error) bool {
	refusal, ok := errors.AsType[*statusError](err)
	if !ok {
		return false
	}
	if refusal.status == http.StatusRequestEntityTooLarge {
		return true
	}
	said := refusal.cause
	switch said.Type {
	case "document_parsing_exception", "mapper_parsing_exception":
		return !said.blamesMapping()
	case "illegal_argument_exception":
		return strings.HasPrefix(said.Reason, "Document contains at least one immense term")
	}
	return false
}

// blamesMapping reports whether a failure to parse comes from a limit of the index, or from a mapping that
// is itself invalid. It looks only at how a reason starts, since the rest can quote a value from a log.
func (c cause) blamesMapping() bool {
	if strings.HasPrefix(c.Reason, "failed to parse field") || strings.Contains(c.Reason, "] failed to parse field") {
		return false
	}
	if c.Type == strictMapping || strings.HasPrefix(c.Reason, mappingLimit) {
		return true
	}
	if strings.HasPrefix(c.Reason, "Failed to parse mapping") {
		return true
	}
	return c.CausedBy != nil && c.CausedBy.blamesMapping()
}

// remedies say what to do about a cause that has certain words in it. The first that fits is given.
var remedies = []struct{ words, advice string }{
	{words: "shards open", advice: "delete old indices, or raise cluster.max_shards_per_node"},
	{words: "flood-stage", advice: "free some disk space on the cluster"},
	{words: "cluster_block_exception", advice: "lift the block"},
	{words: indexClosed, advice: "open the index"},
	{words: indexNotFound, advice: "create the index, or allow it in action.auto_create_index"},
	{words: "pipeline with id", advice: "create the pipeline, or take it out of the index's settings"},
	{words: mappingLimit, advice: "raise the index's limit under index.mapping"},
	{words: strictMapping, advice: `set "dynamic" to false in the index's mapping`},
	{words: priorityClash, advice: "set template_priority to a higher number that no other template has"},
	{
		words:  "op_type of create",
		advice: "another template makes a data stream of the index, so set template_priority above that template's",
	},
}

// advice says what to do about a refusal, or is empty.
func (e *statusError) advice() string {
	if documentAtFault(e) {
		return ""
	}
	said := e.cause.String()
	for _, remedy := range remedies {
		if strings.Contains(said, remedy.words) {
			return remedy.advice
		}
	}
	switch {
	case e.status == http.StatusUnauthorized:
		return "check the API key, or the username and password"
	case unauthenticated(e):
		return "check the AWS credentials, aws_region and this machine's clock"
	case e.status == http.StatusForbidden:
		return "check the privileges"
	case e.status/100 == 3:
		return "redirects are not followed, so give the cluster's own URL"
	}
	return ""
}
