package input

import (
	"bytes"
	"encoding/base64"
	"errors"
	"io"
	"strings"

	"github.com/tracewarden/tracewarden/internal/jsonindex"
	"github.com/tracewarden/tracewarden/normalize"
)

const tooWrapped = "lists and envelopes nest more than 16 levels deep"

// isList reports whether a member of an envelope, or of its member outer, is a
// list of records or of further envelopes. Such lists are streamed.
func isList(outer, key string) bool {
	if outer != "" {
		return outer == "hits" && key == "hits" // Elasticsearch results
	}
	switch key {
	case "Records", // CloudTrail in S3, Kinesis and SQS events
		"Events",           // lookup-events
		"events",           // CloudWatch Logs API
		"records",          // Firehose over HTTP, Azure diagnostic export
		"traces",           // ListTraces
		"logs",             // LTS query
		"record",           // FunctionGraph SMN trigger
		"messages",         // FunctionGraph Kafka trigger
		"entries",          // Cloud Logging API
		"receivedMessages", // Pub/Sub pull
		"items",            // Google Workspace Reports API
		"value",            // Azure Monitor and Graph pages
		"results":          // Splunk
		return true
	}
	return false
}

// isWorkspaceActivity reports whether text that ends where a list starts is the
// head of a Google Workspace record, whose list of events is part of it.
func isWorkspaceActivity(head string) bool {
	return strings.Contains(head, `"events"`) && (strings.Contains(head, `"actor"`) || strings.Contains(head, `"applicationName"`))
}

// An envelope holds its content at path: JSON, or a string of JSON.
type envelope struct {
	path   []string
	base64 bool // the string is encoded, and may be compressed
}

// envelopes is tried in order on an object that is not itself a record.
var envelopes = [...]envelope{
	{path: []string{"CloudTrailEvent"}},               // lookup-events
	{path: []string{"logEvents"}},                     // CloudWatch Logs subscription
	{path: []string{"detail"}},                        // EventBridge
	{path: []string{"cts"}},                           // FunctionGraph CTS trigger
	{path: []string{"context"}},                       // CTS console
	{path: []string{"_source"}},                       // Elasticsearch hit
	{path: []string{"event", "original"}},             // Filebeat, Elastic Agent
	{path: []string{"event.original"}},                // the same, flattened
	{path: []string{"result", "_raw"}},                // Splunk export
	{path: []string{"_raw"}},                          // Splunk results
	{path: []string{"awslogs", "data"}, base64: true}, // CloudWatch Logs to Lambda
	{path: []string{"kinesis", "data"}, base64: true}, // Kinesis to Lambda
	{path: []string{"lts", "data"}, base64: true},     // FunctionGraph LTS trigger
	{path: []string{"data", "aws"}},                   // Wazuh alert
	{path: []string{"data"}, base64: true},            // Firehose over HTTP, Pub/Sub
	{path: []string{"logs"}},                          // inside the LTS trigger
	{path: []string{"content"}},                       // LTS query
	{path: []string{"smn", "message"}},                // FunctionGraph SMN trigger
	{path: []string{"message"}},                       // CloudWatch Logs, LTS, Logstash, Filebeat, Pub/Sub
	{path: []string{"@message"}},                      // CloudWatch Logs Insights
	{path: []string{"aws"}},                           // Wazuh
	{path: []string{"event"}},                         // Splunk HEC
	{path: []string{"body"}},                          // Event Hubs SDKs
	{path: []string{"Body"}},                          // Event Hubs Capture, as JSON
}

// skipped names the objects that rightly hold no event, by a member or its value.
var skipped = [...]struct{ member, value, what string }{
	{"digestStartTime", "", "digest file"},
	{"digest_start_time", "", "digest file"},
	{"insightDetails", "", "Insights record"},
	{"eventType", "AwsCloudTrailInsight", "Insights record"},
	{"messageType", "CONTROL_MESSAGE", "control message"},
}

// refused explains the exports that cannot be used, by a member that only they have.
var refused = [...]struct {
	path  []string
	cause string
}{
	{[]string{"class_uid"}, "OCSF (Security Lake) is not supported; export the original CloudTrail JSON"},
	{[]string{"useridentity"}, athenaCause},
	{[]string{"QueryResultRows"}, athenaCause},
	{[]string{"aws", "cloudtrail"}, "this ECS document lacks the original record; turn on preserve_original_event, or export the CloudTrail JSON"},
	{[]string{"tables"}, "a Log Analytics result of columns and rows is not supported; export a JSON object for each row, as az monitor log-analytics query does"},
	{[]string{"s3", "bucket"}, "this S3 notification only points to a log file; scan the s3:// path itself"},
}

const athenaCause = "Athena and CloudTrail Lake results are not supported, as their struct text is ambiguous; scan the trail's own JSON files"

// record accounts for one complete value.
func (r *Reader) record(v jsonindex.Value) {
	if v.Kind() == jsonindex.String {
		r.unwrap(v, envelope{})
		return
	}
	err := r.mapper.Map(v, &r.event)
	if err == nil {
		r.at.Record++
		r.handler.Event(&r.event, r.at)
		return
	}
	if errors.Is(err, normalize.ErrOtherLog) {
		r.skip("non-audit record")
		return
	}
	if !errors.Is(err, normalize.ErrNotRecord) {
		r.reject(err.Error(), v.Raw())
		return
	}
	for _, s := range skipped {
		if member := v.Get(s.member); member.Exists() && (s.value == "" || s.value == member.Text()) {
			r.skip(s.what)
			return
		}
	}
	// Logs Insights gives each result as a list of fields, of which one is the record.
	if name := v.Get("field").Text(); name != "" && v.Get("value").Exists() {
		if name == "@message" {
			r.unwrap(v.Get("value"), envelope{})
		} else if name[0] != '@' {
			r.reject("a Logs Insights result needs the field @message, and no other but @ fields", v.Raw())
		}
		return
	}
	cause := err.Error()
	for _, export := range refused {
		if v.Get(export.path...).Exists() {
			cause = export.cause
		}
	}
	for _, e := range envelopes {
		inner := v.Get(e.path...)
		// A refused export may still carry the original as text.
		if inner.Kind() >= jsonindex.Array && !e.base64 && cause == err.Error() || holdsContent(inner, e) {
			r.unwrap(inner, e)
			return
		}
	}
	r.reject(cause, v.Raw())
}

func holdsContent(v jsonindex.Value, e envelope) bool {
	if v.Kind() != jsonindex.String {
		return false
	}
	start := strings.TrimLeft(v.Raw()[1:], " ")
	return e.base64 || start[0] == '{' || start[0] == '[' || start[0] == '\\'
}

func (r *Reader) skip(what string) {
	r.at.Record++
	r.handler.Skip(what)
}

func (r *Reader) unwrap(v jsonindex.Value, e envelope) {
	if r.wrappers >= maxWrappers {
		r.reject(tooWrapped, v.Raw())
		return
	}
	r.wrappers++
	defer func() { r.wrappers-- }()

	text := v.Raw()
	if v.Kind() == jsonindex.String {
		text = v.Text()
	}
	switch {
	case strings.TrimSpace(text) == "":
		r.reject("the envelope is empty", "")
	case e.base64:
		packed, err := base64.StdEncoding.DecodeString(text)
		if err != nil { // gcloud prints Pub/Sub messages in the alphabet for URLs.
			packed, err = base64.URLEncoding.DecodeString(text)
		}
		if err != nil {
			r.reject("the envelope's "+strings.Join(e.path, ".")+" is not base64", "")
			return
		}
		r.nested(bytes.NewReader(packed))
	default:
		if len(e.path) > 0 && e.path[0] == "content" { // LTS marks the hits of a search in the text.
			text = strings.NewReplacer("<HighLightTag>", "", "</HighLightTag>", "").Replace(text)
		}
		r.values(&cursor{text: text, err: io.EOF})
	}
}
