// Package export turns CloudTrail records into what Security Lake and Sentinel make of them, for tests.
// It follows the published mappings, and shares no code with the readers that it is used to test.
package export

import (
	"bytes"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"
)

type object = map[string]any

// A trail is a decoded record, from which members are taken as they are mapped.
type trail object

func decode(text []byte) trail {
	var record trail
	decoder := json.NewDecoder(bytes.NewReader(text))
	decoder.UseNumber()
	must(decoder.Decode(&record))
	return record
}

func encode(value any) []byte {
	text, err := json.Marshal(value)
	must(err)
	return text
}

// must panics, since an error can only come from a fault in a test.
func must(err error) {
	if err != nil {
		panic(err)
	}
}

// take removes the member at a dotted path, and returns it or nil.
func (t trail) take(path string) any {
	names := strings.Split(path, ".")
	parent := object(t)
	for _, name := range names[:len(names)-1] {
		parent, _ = parent[name].(object)
	}
	last := names[len(names)-1]
	value := parent[last]
	delete(parent, last)
	return value
}

// text takes a scalar as text.
func (t trail) text(path string) string {
	value := t.take(path)
	if value == nil {
		return ""
	}
	return fmt.Sprint(value)
}

// document takes an object or a list as JSON text.
func (t trail) document(path string) string {
	value := t.take(path)
	if value == nil {
		return ""
	}
	return string(encode(value))
}

func (t trail) flag(path string) *bool {
	text := t.text(path)
	if text == "" {
		return nil
	}
	return new(text == "true" || text == "Yes")
}

// milliseconds takes a time, and returns 0 if there is none.
func (t trail) milliseconds(path string) int64 {
	parsed, err := time.Parse(time.RFC3339, t.text(path))
	if err != nil {
		return 0
	}
	return parsed.UnixMilli()
}

// flattened returns what has not been taken, as Security Lake's unmapped.
func (t trail) flattened() map[string]string {
	flat := map[string]string{}
	for name, value := range t {
		flatten(flat, name, value)
	}
	return flat
}

func flatten(flat map[string]string, path string, value any) {
	switch value := value.(type) {
	case nil:
	case object:
		for _, name := range slices.Sorted(maps.Keys(value)) {
			flatten(flat, path+"."+name, value[name])
		}
	case []any:
		for _, item := range value {
			flatten(flat, path+"[]", item)
		}
	default:
		if before, isFurther := flat[path]; isFurther {
			flat[path] = before + "," + fmt.Sprint(value)
		} else {
			flat[path] = fmt.Sprint(value)
		}
	}
}

// Sentinel returns a record as a row of the table AWSCloudTrail, in JSON.
func Sentinel(record []byte) []byte {
	t := decode(record)
	const session = "userIdentity.sessionContext."
	return encode(object{
		"Type":                     "AWSCloudTrail",
		"OperationName":            "CloudTrail",
		"Category":                 "",
		"TimeGenerated":            t.text("eventTime"),
		"AwsEventId":               t.text("eventID"),
		"SharedEventId":            t.text("sharedEventID"),
		"EventSource":              t.text("eventSource"),
		"EventName":                t.text("eventName"),
		"EventTypeName":            t.text("eventType"),
		"AWSRegion":                t.text("awsRegion"),
		"RecipientAccountId":       t.text("recipientAccountId"),
		"SourceIpAddress":          t.text("sourceIPAddress"),
		"UserAgent":                t.text("userAgent"),
		"VpcEndpointId":            t.text("vpcEndpointId"),
		"ErrorCode":                t.text("errorCode"),
		"ErrorMessage":             t.text("errorMessage"),
		"ReadOnly":                 t.flag("readOnly"),
		"RequestParameters":        t.document("requestParameters"),
		"ResponseElements":         t.document("responseElements"),
		"AdditionalEventData":      t.document("additionalEventData"),
		"ServiceEventDetails":      t.document("serviceEventDetails"),
		"Resources":                t.document("resources"),
		"UserIdentityType":         t.text("userIdentity.type"),
		"UserIdentityPrincipalid":  t.text("userIdentity.principalId"),
		"UserIdentityArn":          t.text("userIdentity.arn"),
		"UserIdentityAccountId":    t.text("userIdentity.accountId"),
		"UserIdentityAccessKeyId":  t.text("userIdentity.accessKeyId"),
		"UserIdentityUserName":     t.text("userIdentity.userName"),
		"UserIdentityInvokedBy":    t.text("userIdentity.invokedBy"),
		"UserIdentityUserId":       t.text("userIdentity.onBehalfOf.userId"),
		"UserIdentityStoreArn":     t.text("userIdentity.onBehalfOf.identityStoreArn"),
		"SessionMfaAuthenticated":  t.flag(session + "attributes.mfaAuthenticated"),
		"SessionCreationDate":      t.take(session + "attributes.creationDate"),
		"SessionIssuerType":        t.text(session + "sessionIssuer.type"),
		"SessionIssuerPrincipalId": t.text(session + "sessionIssuer.principalId"),
		"SessionIssuerArn":         t.text(session + "sessionIssuer.arn"),
		"SessionIssuerAccountId":   t.text(session + "sessionIssuer.accountId"),
		"SessionIssuerUserName":    t.text(session + "sessionIssuer.userName"),
		"EC2RoleDelivery":          t.text(session + "ec2RoleDelivery"),
	})
}
