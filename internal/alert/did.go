package alert

import (
	"strings"

	"github.com/tracewarden/tracewarden/internal/cloud"
	"github.com/tracewarden/tracewarden/normalize"
)

// Did says what an event did: "deleted user old", or "tried to stop logging (main)".
func Did(e *normalize.Event) string {
	d := deedOf(e)
	switch e.Outcome {
	case normalize.OutcomeFailure:
		return "tried to " + d.verb + d.rest
	case normalize.OutcomeUnknown:
		return "asked to " + d.verb + d.rest
	default:
		return d.past + d.rest
	}
}

// A deed is a verb in two forms, and the words after it, which start with a space.
type deed struct {
	verb, past string
	rest       string
}

func deedOf(e *normalize.Event) deed {
	if e.Category == normalize.CategoryLogin {
		return deed{verb: "log in", past: "logged in"}
	}
	if e.Category == normalize.CategoryAssume && e.Target.Role != "" {
		return deed{verb: "take on", past: "took on", rest: " " + cloud.Short(e.Target.Role)}
	}

	d := deed{verb: "call", past: "called", rest: " " + cloud.Short(e.Action)}
	objectFollows := false
	phrase := cloud.Of(e.Cloud).Phrase(e.Action)
	if words := phrase.Words; len(words) > 1 && pastTense(words[0]) != "" {
		d = deed{verb: words[0], past: pastTense(words[0]), rest: " " + cloud.Short(strings.Join(words[1:], " "))}
		// In "stop logging", the object is no logging.
		objectFollows = phrase.NamesObject && !strings.HasSuffix(words[1], "ing")
	}
	switch object := cloud.ObjectName(e.Object); {
	case object == "":
	case objectFollows:
		d.rest += " " + object
	default:
		d.rest += " (" + object + ")"
	}
	return d
}

// pastTense returns "" for a word that is not one of the verbs that APIs use.
func pastTense(verb string) string {
	switch verb {
	case "put", "set", "reset":
		return verb
	case "get", "read":
		return "read"
	case "write":
		return "wrote"
	case "run":
		return "ran"
	case "send":
		return "sent"
	case "leave":
		return "left"
	case "stop":
		return "stopped"
	case "bind", "unbind":
		return strings.TrimSuffix(verb, "ind") + "ound"
	case "modify", "copy":
		return strings.TrimSuffix(verb, "y") + "ied"
	case "create", "delete", "update", "disable", "enable", "remove", "revoke", "authorize", "terminate", "release",
		"restore", "change", "replace", "describe", "associate", "disassociate", "deactivate", "schedule", "invoke",
		"execute", "resize", "invite":
		return verb + "d"
	case "attach", "detach", "add", "start", "restart", "reboot", "list", "export", "import", "register",
		"deregister", "accept", "assign", "unassign", "call", "destroy", "grant":
		return verb + "ed"
	}
	return ""
}
