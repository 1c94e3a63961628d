package alert

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/tracewarden/tracewarden/internal/cloud"
	"github.com/tracewarden/tracewarden/internal/correlate"
	"github.com/tracewarden/tracewarden/normalize"
)

// maxActionsTold is how many of a group's other actions its message names.
const maxActionsTold = 3

// message fills the rule's template from the leading event and the detail of its match.
func message(g *correlate.Group, lead *normalize.Event, detail string, severalActors bool) string {
	var out strings.Builder
	rest := g.Rule.Message
	for rest != "" {
		var literal, placeholder string
		literal, rest, _ = strings.Cut(rest, "{")
		placeholder, rest, _ = strings.Cut(rest, "}")
		out.WriteString(literal)
		out.WriteString(fill(placeholder, g, lead, detail))
	}
	countTold := g.Rule.Group.Per == 0 || strings.Contains(g.Rule.Message, "{count}")
	if g.Count > 1 && !countTold {
		out.WriteString(" (" + otherEvents(g, lead, severalActors) + ")")
	}
	return out.String()
}

func fill(placeholder string, g *correlate.Group, lead *normalize.Event, detail string) string {
	switch placeholder {
	case "who":
		return whoWith(lead, g.KeyMaking)
	case "did":
		return Did(lead)
	case "where":
		return Place(lead)
	case "address":
		address := cloud.Short(cmp.Or(lead.Source.Address, "an unknown address"))
		if others := len(g.Addresses) - 1; others > 0 {
			address += " and " + plural(others, "other address", "other addresses")
		}
		return address
	case "detail":
		return detail
	case "count":
		return strconv.Itoa(g.Count)
	case "distinct":
		return strconv.Itoa(g.Distinct)
	}
	return ""
}

// otherEvents tells of the rest of a group: "and 2 more events, such as StopLogging".
func otherEvents(g *correlate.Group, lead *normalize.Event, severalActors bool) string {
	text := "and " + plural(g.Count-1, "more event", "more events")
	if severalActors {
		text += ", not all by the same caller"
	}
	actions := slices.DeleteFunc(slices.Clone(g.Actions), func(action string) bool { return action == lead.Action })
	if len(actions) > 0 {
		actions = actions[:min(len(actions), maxActionsTold)]
		text += ", such as " + cloud.Short(strings.Join(actions, ", "))
	}
	return text
}

func plural(n int, one, many string) string {
	if n == 1 {
		return "1 " + one
	}
	return strconv.Itoa(n) + " " + many
}

// Where names an account in its cloud's own words.
func Where(cloudName, account string) string { return cloud.Of(cloudName).Account(account) }

// Place is Where for the account that an event acted on.
func Place(e *normalize.Event) string { return cloud.Of(e.Cloud).Place(e) }
