package report

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/tracewarden/tracewarden/internal/eventfield"
	"github.com/tracewarden/tracewarden/normalize"
	"github.com/tracewarden/tracewarden/rules"
)

// exceptionFor returns YAML that silences one rule for each caller of
// the events, or for their role if that is what the rule groups by.
func exceptionFor(rule *rules.Rule, events []normalize.Event) string {
	var entries []string
	for i := range events {
		e := &events[i]
		entry := "  - rule: " + quote(rule.ID) + "\n"
		actor, account := eventfield.Actor(e), cmp.Or(e.Target.Account, e.Account)
		if slices.Contains(rule.Group.By, "principal.role") && e.Principal.Role != "" {
			entry, account = entry+"    principal: "+quote(literal(e.Principal.Role))+"\n", e.Account
		} else if who := cmp.Or(actor.URN, actor.ID, actor.Name, actor.Role); who != "" {
			entry += "    origin: " + quote(literal(who)) + "\n"
		} else if ip, err := netip.ParseAddr(e.Source.IP); err == nil && ip.Zone() == "" {
			entry += "    address: " + quote(e.Source.IP) + "\n"
		} else {
			entry += "    # The log names no caller or address, so this covers every caller.\n"
		}
		if account != "" && !clipped(account) {
			entry += "    account: " + quote(account) + "\n"
		}
		if entry += "    reason: \"say why this is expected\"\n"; !slices.Contains(entries, entry) {
			entries = append(entries, entry)
		}
	}
	return "exceptions:\n" + strings.Join(entries, "")
}

// literal returns the pattern that matches a name and no other. For a name
// that the evidence cut short, it matches all that start the same.
func literal(name string) string {
	if clipped(name) {
		return strings.ReplaceAll(strings.TrimRight(strings.TrimSuffix(name, "…"), `\`), "*", `\*`) + "*"
	}
	return strings.ReplaceAll(name, "*", `\*`)
}

func clipped(s string) bool { return len(s) > maxKeptBytes-utf8.UTFMax && strings.HasSuffix(s, "…") }

// quote returns a YAML string on one line. YAML knows all of Go's escapes, which cover every character that does not print.
func quote(s string) string { return strconv.Quote(string([]rune(s))) }

// trustedAccounts returns YAML that keeps the accounts trusted already and adds
// those whose logs were read. Foreign ones are comments, so that pasting trusts no stranger.
func trustedAccounts(trusted []string, accounts []accountView) string {
	var own, foreign strings.Builder
	listed := map[string]bool{"": true}
	for _, id := range trusted {
		listed[id] = true
		fmt.Fprintf(&own, "  - %s # trusted already\n", quote(id))
	}
	for _, a := range slices.SortedFunc(slices.Values(accounts), func(a, b accountView) int { return cmp.Compare(a.id, b.id) }) {
		switch {
		case listed[a.id] || strings.TrimSpace(a.id) != a.id || strings.ContainsAny(a.id, ", :"): // The configuration takes no such id.
		case a.Logged:
			fmt.Fprintf(&own, "  - %s # in the scanned logs\n", quote(a.id))
		default:
			fmt.Fprintf(&foreign, "  # - %s # foreign\n", quote(a.id))
		}
		listed[a.id] = true
	}
	return "trusted_accounts:\n" + own.String() + foreign.String()
}
