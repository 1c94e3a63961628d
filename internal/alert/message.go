package alert

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/tracewarden/tracewarden/internal/correlate"
	"github.com/tracewarden/tracewarden/internal/eventfield"
	"github.com/tracewarden/tracewarden/internal/printable"
	"github.com/tracewarden/tracewarden/normalize"
)

const (
	maxNameBytes   = 120
	maxRolesTold   = 5
	maxActionsTold = 3
)

// message fills the rule's template. Others is how many more actors the evidence shows.
func message(g *correlate.Group, e *normalize.Event, detail string, others int) string {
	var out strings.Builder
	for rest := g.Rule.Message; rest != ""; {
		var literal, name string
		literal, rest, _ = strings.Cut(rest, "{")
		name, rest, _ = strings.Cut(rest, "}")
		out.WriteString(literal)
		switch name {
		case "who":
			out.WriteString(Who(e))
		case "did":
			out.WriteString(Did(e))
		case "where":
			out.WriteString(Place(e))
		case "address":
			out.WriteString(short(cmp.Or(e.Source.Address, "an unknown address")))
			if n := len(g.Addresses) - 1; n > 0 {
				out.WriteString(" and " + plural(n, "other address", "other addresses"))
			}
		case "detail":
			out.WriteString(detail)
		case "count":
			out.WriteString(strconv.Itoa(g.Count))
		case "distinct":
			out.WriteString(strconv.Itoa(g.Distinct))
		}
	}
	if g.Count > 1 && g.Rule.Group.Per > 0 && !strings.Contains(g.Rule.Message, "{count}") {
		out.WriteString(" (and " + plural(g.Count-1, "more event", "more events"))
		if others > 0 {
			out.WriteString(", not all by the same caller")
		}
		if actions := slices.DeleteFunc(slices.Clone(g.Actions), func(a string) bool { return a == e.Action }); len(actions) > 0 {
			out.WriteString(", such as " + short(strings.Join(actions[:min(len(actions), maxActionsTold)], ", ")))
		}
		out.WriteString(")")
	}
	return out.String()
}

func plural(n int, one, many string) string {
	if n == 1 {
		return "1 " + one
	}
	return strconv.Itoa(n) + " " + many
}

func short(s string) string { return printable.Clip(s, maxNameBytes) }

// Where names an account in its cloud's own words.
func Where(cloud, account string) string {
	name := cloud + " account"
	switch cloud {
	case "aws":
		name = "AWS account"
	case "huawei":
		name = "Huawei Cloud account"
	case "gcp":
		name = "Google Cloud project"
		if kind, id, ok := strings.Cut(account, "s/"); ok { // such as organizations/123
			name, account = "Google Cloud "+short(strings.Join(splitWords(kind), " ")), id
		}
	case "azure": // It is where principals belong.
		name = "Entra tenant"
	}
	return name + " " + short(cmp.Or(account, "(not logged)"))
}

// Place is Where for the account that an event acted on.
func Place(e *normalize.Event) string {
	if e.Cloud == "azure" && e.Account != cmp.Or(e.Tenant, e.Principal.Account) {
		return "Azure subscription " + short(e.Account)
	}
	return Where(e.Cloud, e.Account)
}

// visiting reports whether the actor belongs elsewhere than where the event acted.
func visiting(actor *normalize.Principal, e *normalize.Event) bool {
	if e.Cloud == "azure" { // A tenant's id is never a subscription's.
		return e.CrossAccount
	}
	return actor.Account != "" && actor.Account != cmp.Or(e.Target.Account, e.Account)
}

// Who leads with the person: "ann (account 333) through Hop, then Admin,".
func Who(e *normalize.Event) string {
	actor := eventfield.Actor(e)
	name := Name(actor)
	if visiting(actor, e) && actor.Kind != normalize.KindAccount {
		name += " (account " + short(actor.Account) + ")"
	}
	switch e.Gap {
	case "missing":
		name += " (origin not in the logs)"
	case "ambiguous", "circular":
		name += " (origin " + e.Gap + ")"
	}
	var roles []string
	for _, hop := range e.Chain {
		if role := cmp.Or(hop.To.Role, hop.To.Session); role != "" {
			roles = append(roles, short(role))
		}
	}
	if n := len(roles); n > maxRolesTold {
		roles = []string{roles[0], fmt.Sprintf("%d more roles", max(e.RoleHops, n)-2), roles[n-1]}
	}
	switch len(roles) {
	case 0:
		return name
	case 1:
		return name + " through " + roles[0]
	}
	return name + " through " + strings.Join(roles, ", then ") + ","
}

// Name is a principal as a sentence calls it.
func Name(p *normalize.Principal) string {
	name := short(cmp.Or(p.Name, p.ID))
	switch {
	case p.Kind == normalize.KindAccount:
		return "someone in account " + short(p.Account)
	case p.Kind == normalize.KindAnonymous:
		return "an anonymous caller"
	case name == "" && p.Kind == normalize.KindService:
		return "a cloud service"
	case name == "":
		return "an unnamed caller"
	case p.Kind == normalize.KindAssumed && p.Session != "":
		return "session " + short(p.Session) + " of " + name
	case p.Kind == normalize.KindAssumed:
		return "a session of " + name
	case p.Kind == normalize.KindWorkload:
		return "workload " + name
	}
	return name
}

// Did says what an event did: "deleted user old", or "tried to stop logging (main)".
func Did(e *normalize.Event) string {
	verb, past, rest := "call", "called", " "+short(e.Action)
	object := short(e.Object)
	if strings.HasPrefix(e.Object, "arn:") {
		object = short(e.Object[strings.LastIndexByte(e.Object, ':')+1:])
	}
	words, ofObject := actionWords(e)
	switch {
	case e.Category == normalize.CategoryLogin:
		verb, past, rest, object = "log in", "logged in", "", ""
	case e.Category == normalize.CategoryAssume && e.Target.Role != "":
		verb, past, rest, object = "take on", "took on", " "+short(e.Target.Role), ""
	case len(words) > 1 && pastTense(words[0]) != "":
		verb, past, rest = words[0], pastTense(words[0]), " "+short(strings.Join(words[1:], " "))
		if ofObject && object != "" && !strings.HasSuffix(words[1], "ing") {
			rest, object = rest+" "+object, ""
		}
	}
	if object != "" {
		rest += " (" + object + ")"
	}
	switch e.Outcome {
	case normalize.OutcomeFailure:
		return "tried to " + verb + rest
	case normalize.OutcomeUnknown:
		return "asked to " + verb + rest
	default:
		return past + rest
	}
}

// actionWords returns an action's words, verb first, and whether the rest say what the object is.
func actionWords(e *normalize.Event) (words []string, ofObject bool) {
	if path := strings.Split(e.Action, "/"); e.Cloud == "azure" && len(path) > 2 { // Microsoft.Compute/disks/delete
		verb, noun := strings.ToLower(path[len(path)-1]), path[len(path)-2]
		if noun == strings.ToUpper(noun) {
			noun = strings.ToLower(noun)
		}
		if verb == "action" {
			return []string{"call", noun}, false
		}
		return append([]string{verb}, splitWords(singular(noun))...), true
	}
	path := strings.Split(e.Action, ".")
	words = splitWords(path[len(path)-1])
	if e.Cloud == "gcp" && len(words) == 1 && len(path) > 2 { // compute.disks.insert
		verb := strings.NewReplacer("insert", "create", "patch", "update").Replace(words[0])
		return append([]string{verb}, splitWords(singular(path[len(path)-2]))...), true
	}
	return words, len(words) == 2 && (e.Cloud != "gcp" || words[0] != "set")
}

func singular(noun string) string {
	if stem, ok := strings.CutSuffix(noun, "ies"); ok {
		return stem + "y"
	}
	if strings.HasSuffix(noun, "sses") {
		return strings.TrimSuffix(noun, "es")
	}
	return strings.TrimSuffix(noun, "s")
}

// splitWords splits DeleteDBInstanceV5 into delete, DB and instance.
func splitWords(action string) (words []string) {
	runes, start := []rune(strings.TrimSuffix(action, "V5")), 0
	for i := 1; i <= len(runes); i++ {
		separator := i == len(runes) || runes[i] == '-' || runes[i] == '_' || runes[i] == ' '
		if !separator && (!unicode.IsUpper(runes[i]) || (unicode.IsUpper(runes[i-1]) && (i+1 == len(runes) || !unicode.IsLower(runes[i+1])))) {
			continue
		}
		if i > start {
			word := string(runes[start:i])
			if len(words) == 0 || word != strings.ToUpper(word) {
				word = strings.ToLower(word)
			}
			words = append(words, word)
		}
		if start = i; separator {
			start++
		}
	}
	return words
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
		"restore", "change", "replace", "describe", "associate", "disassociate", "deactivate", "schedule", "invoke", "execute", "resize", "invite":
		return verb + "d"
	case "attach", "detach", "add", "start", "restart", "reboot", "list", "export", "import", "register", "deregister", "accept", "assign", "unassign",
		"call", "destroy", "grant":
		return verb + "ed"
	}
	return ""
}
