package cloud

import (
	"strings"

	"github.com/tracewarden/tracewarden/normalize"
)

type aws struct{ usual }

func (aws) Account(id string) string { return nameAccount("AWS account", id) }

func (c aws) Place(e *normalize.Event) string { return c.Account(e.Account) }

// ObjectName returns an object's name as a sentence gives it. Of an ARN,
// which can stand in another cloud's record too, that is the last part.
func ObjectName(object string) string {
	if strings.HasPrefix(object, "arn:") {
		object = object[strings.LastIndexByte(object, ':')+1:]
	}
	return Short(object)
}
