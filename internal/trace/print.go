package trace

import (
	"bufio"
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/mattn/go-runewidth"

	"github.com/tracewarden/tracewarden/internal/alert"
	"github.com/tracewarden/tracewarden/internal/cloud"
	"github.com/tracewarden/tracewarden/internal/lineage"
	"github.com/tracewarden/tracewarden/internal/output"
	"github.com/tracewarden/tracewarden/internal/printable"
	"github.com/tracewarden/tracewarden/normalize"
)

const (
	// maxActionsShown is how many of a node's operations the tree names.
	maxActionsShown = 8
	// maxAddressesShown is how many of a node's addresses the tree names.
	maxAddressesShown = 3
	// maxUnusedShown is how many sessions are drawn one by one under a node that used none of them.
	maxUnusedShown = 8
)

// Draw writes the trees as text. After each come, in a row, its sessions that are too deep to nest.
func Draw(w io.Writer, trees []*Node, style output.Style) error {
	d := drawing{style: style, out: bufio.NewWriter(w)}
	for i, root := range trees {
		if i > 0 {
			d.line("")
		}
		d.node(root, "", "")
		for _, session := range root.appendContinued(nil, sessionsToDraw) {
			d.node(session, "", "")
		}
	}
	return d.out.Flush()
}

type drawing struct {
	style output.Style
	out   *bufio.Writer
}

func (d *drawing) line(text string) {
	_, _ = d.out.WriteString(text + "\n") // Flush returns the first error.
}

// node draws a node and all that is nested below it. Its first line starts with branch, and the others with indent.
func (d *drawing) node(n *Node, branch, indent string) {
	described := n.describe()
	name, about := title(described)
	if n.number != 0 {
		name = numberText(n.number) + " " + name
	}
	d.line(branch + d.style.Bold(printable.Text(name)) + "  " + printable.Text(about))

	sessions := sessionsToDraw(n)
	leftOut := len(n.sessions) - len(sessions)
	if n.number != 0 {
		sessions = nil
	}
	margin := indent + "   "
	if len(sessions) > 0 {
		margin = indent + "│  "
	}
	style := d.style.Indented(runewidth.StringWidth(margin))
	for _, line := range style.Labelled(facts(described, leftOut)) {
		d.line(margin + line)
	}

	for i, session := range sessions {
		if i+1 < len(sessions) {
			d.node(session, indent+"├─ ", indent+"│  ")
		} else {
			d.node(session, indent+"└─ ", indent+"   ")
		}
	}
}

func numberText(number int) string { return fmt.Sprint("#", number) }

// sessionsToDraw leaves out the sessions that were never used, unless they are few and all that there is.
func sessionsToDraw(n *Node) []*Node {
	used := slices.DeleteFunc(slices.Clone(n.sessions), unused)
	if len(used) == 0 && len(n.sessions) <= maxUnusedShown {
		return n.sessions
	}
	return used
}

func unused(n *Node) bool {
	return len(n.sessions) == 0 && n.activity != nil && n.activity.Calls == 0
}

// title returns what a node is called, and what it is and where.
func title(n *description) (name, about string) {
	p := &n.Principal
	name = alert.Name(p)
	about = string(p.Kind)
	switch {
	case p.Role != "":
		name = strings.TrimSuffix(p.Role+"/"+p.Session, "/")
		about += " session"
	case n.Hop != nil && n.Hop.Cloud != "":
		about += " identity"
	case n.Hop != nil && p.Session == "" && n.Hop.To.Role == "":
		about = "temporary credentials"
	}
	// The name of a caller who is known only by account has that account in it already.
	if p.Account != "" && p.Kind != normalize.KindAccount {
		about += " in " + alert.Where(n.Cloud, p.Account)
	} else if n.Hop != nil && n.Hop.Cloud != "" {
		about += " in " + cloud.Of(n.Cloud).Name()
	}
	return name, about
}

// facts returns the labelled lines under a node's title.
func facts(n *description, unusedSessions int) []output.Line {
	var lines []output.Line
	add := func(label, text string) {
		lines = append(lines, output.Line{Label: label, Text: text})
	}
	if n.Gap != "" {
		add("origin", "incomplete: "+gapText(n.Gap))
	}
	if n.Parent != 0 {
		add("parent", numberText(n.Parent))
	}
	if n.Hop != nil {
		add("taken", hopText(n.Hop))
	}
	if n.Principal.SourceIdentity != "" {
		add("source", n.Principal.SourceIdentity)
	}
	if holder := holderText(n); holder != "" {
		add("holder", holder)
	}
	if p := &n.Principal; isKnownByID(n) && p.Name != "" && p.ID != "" {
		add("id", p.ID)
	}
	for _, making := range n.MadeBy {
		add("key", makingText(making))
	}
	if a := n.Activity; a != nil {
		if a.Event != nil {
			add("event", eventText(a.Event))
		}
		add("calls", callsText(a))
		if a.Calls > 0 {
			add("did", actionsText(a.Actions))
		}
	}
	if unusedSessions > 0 {
		add("unused", output.Count(unusedSessions, "more session")+" with no calls logged")
	}
	return lines
}

// isKnownByID reports whether it is a node's id, and not its name, that tells it from others.
func isKnownByID(n *description) bool {
	p := &n.Principal
	return isPerson(p) || cloud.Of(n.Cloud).Identity(p) != p.Name
}

// holderText says what a node's credentials were issued to, unless its title or its parent does.
func holderText(n *description) string {
	p := &n.Principal
	switch {
	case p.HolderName == "":
		return ""
	case p.Holder == normalize.HolderVendor:
		return "a vendor in account " + p.HolderName
	case p.Role == "" && p.Kind != normalize.KindRoot:
		return ""
	case n.Hop != nil && n.Hop.From.HolderName == p.HolderName:
		return ""
	}
	return strings.TrimSpace(string(p.Holder) + " " + p.HolderName)
}

func makingText(m *KeyMaking) string {
	text := m.Key + ", made by " + m.Who + " at " + m.Time.Format(time.DateTime)
	if m.Address != "" {
		text += " from " + m.Address
	}
	return text
}

func gapText(gap string) string {
	switch gap {
	case "missing":
		return "the logs do not hold this session's grant"
	case "ambiguous":
		return "more than one caller fits this session"
	case "circular":
		return "the grants form a circle"
	case "foreign":
		return "only that account's own logs name the caller"
	}
	return ""
}

func hopText(h *normalize.Hop) string {
	var parts []string
	if !h.Time.IsZero() {
		parts = append(parts, strings.TrimSpace(h.Time.Format(time.DateTime)+" "+h.Action))
	}
	if h.Address != "" {
		parts = append(parts, "from "+h.Address)
	}
	if h.Cloud == "" { // No cloud logs whether a visitor from another gave a second factor.
		mfa := cmp.Or(h.MFA, normalize.MFAUnknown)
		parts = append(parts, "MFA "+strings.ReplaceAll(string(mfa), "_", " "))
	}
	linked := "linked by "
	if h.Proof == lineage.ProofLikely {
		linked = "likely, by "
	}
	parts = append(parts, linked+linkText(h))
	return strings.Join(parts, ", ")
}

func linkText(h *normalize.Hop) string {
	switch h.Link {
	case "access_key":
		return "key " + h.To.AccessKeyID
	case "session":
		return "session name and time"
	case "assumed_by":
		return "the id in assumed_by"
	case "on_behalf_of":
		return "the user id in onBehalfOf"
	case "sign_in":
		return "the console login's name and time"
	case "subject":
		return "the token's subject"
	case "name":
		return "name and time"
	case "record":
		return "the record itself"
	}
	return ""
}

func eventText(e *normalize.Event) string {
	return fmt.Sprintf("%s: %s at %s", e.ID, alert.Did(e), e.Time.Format(time.DateTime))
}

func callsText(a *Activity) string {
	if a.Calls == 0 {
		return "none logged"
	}
	text := output.Number(a.Calls) + ", " + a.First.Format(time.DateTime)
	if !a.Last.Equal(a.First) {
		// The date is not repeated if it is the same.
		firstDate := a.First.Format(time.DateOnly) + " "
		text += " to " + strings.TrimPrefix(a.Last.Format(time.DateTime), firstDate)
	}
	if len(a.Addresses) > 0 {
		shown := a.Addresses[:min(len(a.Addresses), maxAddressesShown)]
		text += ", from " + strings.Join(shown, ", ")
	}
	if len(a.Addresses) > maxAddressesShown {
		text += " and others"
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
