package normalize

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/tracewarden/tracewarden/internal/jsonindex"
)

// flattenedPrefixes start the text that PowerShell's ConvertTo-Json
// writes in place of an object that lies deeper than its -Depth.
var flattenedPrefixes = [...]string{
	"System.Collections.",
	"System.Object[]",
	"Microsoft.Azure.Commands.",
	"Microsoft.Azure.Management.",
	"Microsoft.Graph.PowerShell.",
	"Microsoft.Graph.Beta.PowerShell.",
	"@{", // a custom object, as in @{id=1; name=a}, whose values are not quoted
}

// isFlattened reports whether a value that may be an object is what ConvertTo-Json left of one.
// It is not for a value that is always text, since a caller may choose any name.
func isFlattened(v jsonindex.Value) bool {
	s := v.Text()
	for _, prefix := range flattenedPrefixes {
		if strings.HasPrefix(s, prefix) {
			return true
		}
	}
	return false
}

// flattenedError is for a record that means nothing without the named member.
func flattenedError(name string) error {
	return fmt.Errorf("PowerShell cut off the record's %s; export it again with ConvertTo-Json -Depth 10", name)
}

// dictionary returns the claims or the properties of an Activity record. Get-AzActivityLog wraps them in Content.
func dictionary(v jsonindex.Value) jsonindex.Value {
	for name := range v.Members() {
		if name != "Content" {
			return v
		}
	}
	return memberStructure(v, "Content")
}

// activityOperation finds the name of an Activity record's operation where operationName is only
// for display, as in "Delete Virtual Machine". It returns "" if the record does not repeat the name.
func (r *azureRecord) activityOperation() string {
	if message := memberText(r.properties, "message"); isResourceManagerOperation(message) {
		return message
	}
	// A policy's record has the authorization of the call that it judged, which is not its own operation.
	if cmp.Or(r.category, "administrative") != "administrative" {
		return ""
	}
	return memberText(memberStructure(r.top, "authorization"), "action")
}
