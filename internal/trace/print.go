package trace

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/mattn/go-runewidth"

	"github.com/tracewarden/tracewarden/internal/alert"
	"github.com/tracewarden/tracewarden/internal/output"
	"github.com/tracewarden/tracewarden/internal/printable"
	"github.com/tracewarden/tracewarden/normalize"
)

// maxActionsShown is how many of a node's operations the tree names.
const maxActionsShown = 8

// Lines draws the trees.
func Lines(trees []*Node, style output.Style) []string {
	d := drawing{style: style}
	for i, root := range trees {
		if i > 0 {
			d.lines = append(d.lines, "")
		}
		d.node(root, "", "")
	}
	return d.lines
}

type drawing struct {
	style output.Style
	lines []string
}

func (d *drawing) node(n *Node, branch, indent string) {
	name, about := title(n)
	d.lines = append(d.lines, branch+d.style.Bold(printable.Text(name))+"  "+printable.Text(about))

	// Sessions that were never used are one line together, unless they are all there is.
	sessions := slices.DeleteFunc(slices.Clone(n.Sessions), unused)
	if len(sessions) == 0 && len(n.Sessions) <= maxActionsShown {
		sessions = n.Sessions
	}
	margin := indent + "   "
	if len(sessions) > 0 {
		margin = indent + "│  "
	}
	for _, line := range d.style.Indented(runewidth.StringWidth(margin)).Labelled(facts(n, len(n.Sessions)-len(sessions))) {
		d.lines = append(d.lines, margin+line)
	}
	for i, session := range sessions {
		if i+1 < len(sessions) {
			d.node(session, indent+"├─ ", indent+"│  ")
		} else {
			d.node(session, indent+"└─ ", indent+"   ")
		}
	}
}

func unused(n *Node) bool { return len(n.Sessions) == 0 && n.Activity != nil && n.Activity.Calls == 0 }

func title(n *Node) (name, about string) {
	p := &n.Principal
	name, about = alert.Name(p), string(p.Kind)
	switch {
	case p.Role != "":
		name, about = strings.TrimSuffix(p.Role+"/"+p.Session, "/"), about+" session"
	case n.Hop != nil && p.Session == "":
		about = "temporary credentials"
	}
	if p.Account != "" && p.Kind != normalize.KindAccount {
		about += " in " + alert.Where(n.Cloud, p.Account)
	}
	return name, about
}

func facts(n *Node, unusedSessions int) (lines []output.Line) {
	add := func(label, text string) { lines = append(lines, output.Line{Label: label, Text: text}) }
	if n.Gap != "" {
		add("origin", "incomplete: "+map[string]string{
			"missing":   "the logs do not hold this session's grant",
			"ambiguous": "more than one caller fits this session",
			"circular":  "the grants form a circle",
			"foreign":   "only that account's own logs name the caller",
		}[n.Gap])
	}
	if h := n.Hop; h != nil {
		add("taken", hopText(h))
	}
	if id := n.Principal.SourceIdentity; id != "" {
		add("source", id)
	}
	if a := n.Activity; a != nil {
		if a.Event != nil {
			add("event", fmt.Sprintf("%s: %s at %s", a.Event.ID, alert.Did(a.Event), a.Event.Time.Format(time.DateTime)))
		}
		if add("calls", callsText(a)); a.Calls > 0 {
			add("did", actionsText(a.Actions))
		}
	}
	if unusedSessions > 0 {
		add("unused", output.Count(unusedSessions, "more session")+" with no calls logged")
	}
	return lines
}

func hopText(h *normalize.Hop) string {
	var parts []string
	if !h.Time.IsZero() {
		parts = append(parts, strings.TrimSpace(h.Time.Format(time.DateTime)+" "+h.Action))
	}
	if h.Address != "" {
		parts = append(parts, "from "+h.Address)
	}
	parts = append(parts, "MFA "+strings.ReplaceAll(string(cmp.Or(h.MFA, normalize.MFAUnknown)), "_", " "), "linked by "+map[string]string{
		"access_key": "key " + h.To.AccessKeyID,
		"session":    "session name and time",
		"assumed_by": "the user id in assumed_by",
		"record":     "the record itself",
	}[h.Link])
	return strings.Join(parts, ", ")
}

func callsText(a *Activity) string {
	if a.Calls == 0 {
		return "none logged"
	}
	text := output.Number(a.Calls) + ", " + a.First.Format(time.DateTime)
	if last := a.Last.Format(time.DateTime); !a.Last.Equal(a.First) {
		text += " to " + strings.TrimPrefix(last, a.First.Format(time.DateOnly+" "))
	}
	const shown = 3
	if n := len(a.Addresses); n > 0 {
		if text += ", from " + strings.Join(a.Addresses[:min(n, shown)], ", "); n > shown {
			text += " and others"
		}
	}
	return text
}

func actionsText(actions []Action) string {
	var parts []string
	for _, a := range actions[:min(len(actions), maxActionsShown)] {
		part := a.Action
		if a.Count > 1 {
			part += " ×" + output.Number(a.Count)
		}
		if a.Outcome == normalize.OutcomeFailure {
			part += " failed"
		}
		parts = append(parts, part)
	}
	if more := len(actions) - maxActionsShown; more > 0 {
		parts = append(parts, "and "+output.Number(more)+" more")
	}
	return strings.Join(parts, ", ")
}
