package input

import (
	"regexp"
	"slices"
	"strings"

	"github.com/tracewarden/tracewarden/internal/jsonindex"
)

// Members of Elasticsearch's results.
const (
	hitsMember = "hits"
	// highlightMember holds marked-up copies of a hit's fields, which would be misread as further records.
	highlightMember = "highlight"
)

// isList reports whether a member of an envelope, or of its member outer, is a
// list of records or of further envelopes. Such lists are streamed.
func isList(outer, key string) bool {
	if outer != "" {
		return outer == hitsMember && key == hitsMember
	}
	switch key {
	case "Records", // CloudTrail in S3, Kinesis and SQS events
		"Events",           // lookup-events
		"events",           // CloudWatch Logs API
		"logEvents",        // CloudWatch Logs subscription
		"tables",           // Log Analytics query
		rowsMember,         // one of its tables
		"records",          // Firehose over HTTP, Azure diagnostic export
		"traces",           // ListTraces
		"logs",             // LTS query
		"record",           // FunctionGraph SMN trigger
		"messages",         // FunctionGraph Kafka trigger
		"entries",          // Cloud Logging API
		"receivedMessages", // Pub/Sub pull
		"items",            // Google Workspace Reports API
		"value",            // Azure Monitor and Graph pages
		"Results",          // Invoke-AzOperationalInsightsQuery
		"results":          // Splunk
		return true
	}
	return false
}

// An envelope is an object that a log shipper puts around records.
type envelope struct {
	path     []string // the members that lead to its content
	encoding contentEncoding
	// common is set if the records of other systems have such a member too.
	common bool
}

// A contentEncoding is how an envelope holds its content.
type contentEncoding int

const (
	plainJSON       contentEncoding = iota // JSON, or a string of JSON
	highlightedText                        // the same, with tags around the hits of an LTS search
	base64Text                             // a string of base64, whose bytes may be compressed
)

// envelopes is tried in order on an object that is not itself a record. The
// first that fits makes it an envelope, whose other members are searched too.
var envelopes = [...]envelope{
	{path: []string{"CloudTrailEvent"}},                       // lookup-events
	{path: []string{"logEvents"}},                             // CloudWatch Logs subscription
	{path: []string{"detail"}},                                // EventBridge
	{path: []string{"cts"}},                                   // FunctionGraph CTS trigger
	{path: []string{"context"}},                               // CTS console
	{path: []string{"_source"}},                               // Elasticsearch hit
	{path: []string{"event", "original"}},                     // Filebeat, Elastic Agent
	{path: []string{"event.original"}},                        // the same, flattened
	{path: []string{"result", "_raw"}},                        // Splunk export
	{path: []string{"_raw"}},                                  // Splunk results
	{path: []string{"awslogs", "data"}, encoding: base64Text}, // CloudWatch Logs to Lambda
	{path: []string{"kinesis", "data"}, encoding: base64Text}, // Kinesis to Lambda
	{path: []string{"lts", "data"}, encoding: base64Text},     // FunctionGraph LTS trigger
	{path: []string{"data", "aws"}},                           // Wazuh alert
	{path: []string{"data"}, encoding: base64Text},            // Firehose over HTTP, Pub/Sub
	{path: []string{"logs"}},                                  // inside the LTS trigger
	{path: []string{"content"}, encoding: highlightedText},    // LTS query
	{path: []string{"smn", "message"}},                        // FunctionGraph SMN trigger
	{path: []string{"message"}},                               // CloudWatch Logs, LTS, Logstash, Filebeat, Pub/Sub
	{path: []string{"@message"}},                              // CloudWatch Logs Insights
	{path: []string{"aws"}},                                   // Wazuh
	{path: []string{"event"}, common: true},                   // Splunk HEC
	{path: []string{"body"}},                                  // Event Hubs SDKs
	{path: []string{"Body"}},                                  // Event Hubs Capture, as JSON
	{path: []string{"gcp"}},                                   // Wazuh
	{path: []string{"data"}, common: true},                    // Wazuh alert, Datadog
	{path: []string{"attributes"}, common: true},              // Datadog
}

// name returns that of the member which holds the content.
func (e envelope) name() string { return e.path[len(e.path)-1] }

// isContentName reports whether some envelope holds its content in a member of this name.
func isContentName(name string) bool {
	return slices.ContainsFunc(envelopes[:], func(e envelope) bool { return e.name() == name })
}

// leadsToContent reports whether some envelope has a member of this name on the way to its records.
func leadsToContent(name string) bool {
	onPath := func(e envelope) bool { return slices.Contains(e.path, name) }
	return name == hitsMember || isList("", name) || slices.ContainsFunc(envelopes[:], onPath)
}

// encodingOf returns how a string of this name holds its content.
func encodingOf(name string) contentEncoding {
	for _, e := range envelopes {
		if e.name() == name {
			return e.encoding
		}
	}
	return plainJSON
}

// holdsText reports whether the value at the envelope's path is a string that may hold records.
func (e envelope) holdsText(content jsonindex.Value) bool {
	if content.Kind() != jsonindex.String {
		return false
	}
	return e.encoding == base64Text || startsLikeJSON(content)
}

// startsLikeJSON reports whether a string may hold an object or a list.
func startsLikeJSON(content jsonindex.Value) bool {
	// The text is not decoded yet. A backslash may start escaped white space, or
	// a quote. There is always a first byte, if only the closing quote.
	first := strings.TrimLeft(content.Raw()[1:], " ")[0]
	return first == '{' || first == '[' || first == '\\'
}

// holdsJSON reports whether the value at the envelope's path is an object or list that may hold records.
func (e envelope) holdsJSON(content jsonindex.Value) bool {
	kind := content.Kind()
	return e.encoding != base64Text && (kind == jsonindex.Object || kind == jsonindex.Array)
}

// nonEvents lists the objects that rightly hold no event, by a member that only they have.
var nonEvents = [...]struct {
	member string
	value  string // if set, the member must have this value
	what   string
}{
	{member: "digestStartTime", what: "digest file"},
	{member: "digest_start_time", what: "digest file"},
	{member: "insightDetails", what: "Insights record"},
	{member: "eventType", value: "AwsCloudTrailInsight", what: "Insights record"},
	{member: "messageType", value: "CONTROL_MESSAGE", what: "control message"},
	{member: "eventCategory", value: "Aggregated", what: "aggregated event"},
}

// nonEvent says what v is, if it rightly holds no event.
func nonEvent(v jsonindex.Value) (what string, ok bool) {
	for _, known := range nonEvents {
		member := v.Get(known.member)
		if member.Exists() && (known.value == "" || known.value == member.Text()) {
			return known.what, true
		}
	}
	endsExport := v.Get("lastrow").Exists() && len(v.Raw()) < maxSplunkEndBytes
	if endsExport || (isSplunkNotice(v) && !warnsOfGaps(v)) {
		return "Splunk message", true
	}
	return "", false
}

// maxSplunkEndBytes has room for the object that ends an export, but not for one that holds a result too.
const maxSplunkEndBytes = 64

// gapWords are how Splunk warns that a search has left results out.
var gapWords = regexp.MustCompile(`(?i)incomplete|partial|premature|truncat|finalized|timed? ?out`)

func warnsOfGaps(notice jsonindex.Value) bool {
	return notice.Get("type").Text() == "WARN" && gapWords.MatchString(notice.Get("text").Text())
}

// saysIncomplete reports whether a member of a query's result says that records are missing from it.
func saysIncomplete(name string, v jsonindex.Value) bool {
	switch name {
	case "error": // Log Analytics
		return v.Get("code").Text() == "PartialError"
	case "timed_out", "terminated_early": // Elasticsearch
		return v.Text() == "true"
	case "_shards":
		failed := v.Get("failed").Text()
		return failed != "" && failed != "0"
	}
	return false
}

// isSplunkNotice recognises what Splunk says about a search that worked, beside its results.
func isSplunkNotice(v jsonindex.Value) bool {
	level := v.Get("type").Text()
	if level != "DEBUG" && level != "INFO" && level != "WARN" {
		return false
	}
	for name := range v.Members() {
		if name != "type" && name != "text" && name != "help" {
			return false
		}
	}
	return true
}

const incompleteCause = "the search says that this result is incomplete; query a shorter time"

const athenaCause = "Athena and CloudTrail Lake results are not supported, as their struct text is ambiguous; " +
	"scan the trail's own JSON files"

// refusedExports lists the exports that cannot be used, by a member that only they have.
var refusedExports = [...]struct {
	path  []string
	cause string
}{
	{
		path:  []string{"class_uid"},
		cause: "OCSF is supported only as Security Lake makes it of CloudTrail; export the original records",
	},
	{path: []string{"useridentity"}, cause: athenaCause},
	{path: []string{"QueryResultRows"}, cause: athenaCause},
	{
		path: []string{"aws", "cloudtrail"},
		cause: "this ECS document lacks the original record; " +
			"turn on preserve_original_event, or export the CloudTrail JSON",
	},
	{
		path:  []string{"s3", "bucket"},
		cause: "this S3 notification only points to a log file; scan the s3:// path itself",
	},
}

// refusedExport says why v cannot be used, if it is such an export. The last entry that fits counts.
func refusedExport(v jsonindex.Value) (cause string, refused bool) {
	for _, export := range refusedExports {
		if v.Get(export.path...).Exists() {
			cause = export.cause
			refused = true
		}
	}
	return cause, refused
}
