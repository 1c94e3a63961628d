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

// clipMark ends a string that was cut short.
const clipMark = "…"

// exceptionFor returns YAML that silences one rule for each caller of
// the events, or for their role if that is what the rule groups by.
func exceptionFor(rule *rules.Rule, events []normalize.Event) string {
	var entries []string
	for i := range events {
		entry := exceptionEntry(rule, &events[i])
		if !slices.Contains(entries, entry) {
			entries = append(entries, entry)
		}
	}
	return "exceptions:\n" + strings.Join(entries, "")
}

// exceptionEntry returns one item of the list of exceptions. It names the caller as closely as the event allows.
func exceptionEntry(rule *rules.Rule, e *normalize.Event) string {
	actor := eventfield.Actor(e)
	origin := cmp.Or(actor.URN, actor.ID, actor.Name, actor.Role)
	account := cmp.Or(e.Target.Account, e.Account)
	groupsByRole := slices.Contains(rule.Group.By, "principal.role")

	entry := "  - rule: " + quote(rule.ID) + "\n"
	switch {
	case groupsByRole && e.Principal.Role != "":
		entry += "    principal: " + quote(literal(e.Principal.Role)) + "\n"
		account = e.Account
	case origin != "":
		entry += "    origin: " + quote(literal(origin)) + "\n"
	case isAddressWithoutZone(e.Source.IP):
		entry += "    address: " + quote(e.Source.IP) + "\n"
	default:
		entry += "    # The log names no caller or address, so this covers every caller.\n"
	}
	if account != "" && !clipped(account) {
		entry += "    account: " + quote(account) + "\n"
	}
	return entry + "    reason: \"say why this is expected\"\n"
}

func isAddressWithoutZone(s string) bool {
	ip, err := netip.ParseAddr(s)
	return err == nil && ip.Zone() == ""
}

// literal returns the pattern that matches a name and no other. For a name
// that the evidence cut short, it matches all that start the same.
func literal(name string) string {
	if !clipped(name) {
		return escapeStars(name)
	}
	start := strings.TrimSuffix(name, clipMark)
	// A backslash at the end would escape the wildcard.
	start = strings.TrimRight(start, `\`)
	return escapeStars(start) + "*"
}

func escapeStars(s string) string { return strings.ReplaceAll(s, "*", `\*`) }

// clipped reports whether the evidence holds only the start of a string.
// A cut falls between characters, so it may leave a few bytes less than the limit.
func clipped(s string) bool {
	return len(s) > maxKeptBytes-utf8.UTFMax && strings.HasSuffix(s, clipMark)
}

// quote returns a YAML string on one line. YAML knows all of Go's escapes,
// which cover every character that does not print.
func quote(s string) string {
	// The round trip through runes turns each byte that is not UTF-8 into U+FFFD.
	valid := string([]rune(s))
	return strconv.Quote(valid)
}

// trustedAccounts returns YAML that keeps the accounts trusted already and adds
// those whose logs were read. Foreign ones are comments, so that pasting trusts no stranger.
func trustedAccounts(trusted []string, accounts []accountView) string {
	var own, foreign strings.Builder
	listed := map[string]bool{}
	for _, id := range trusted {
		listed[id] = true
		fmt.Fprintf(&own, "  - %s # trusted already\n", quote(id))
	}
	byID := func(a, b accountView) int { return cmp.Compare(a.id, b.id) }
	for _, a := range slices.SortedFunc(slices.Values(accounts), byID) {
		if listed[a.id] || !canBeTrusted(a.id) {
			continue
		}
		listed[a.id] = true
		if a.Logged {
			fmt.Fprintf(&own, "  - %s # in the scanned logs\n", quote(a.id))
		} else {
			fmt.Fprintf(&foreign, "  # - %s # foreign\n", quote(a.id))
		}
	}
	return "trusted_accounts:\n" + own.String() + foreign.String()
}

// canBeTrusted reports whether the configuration takes an id as that of a trusted account.
func canBeTrusted(id string) bool {
	return id != "" && strings.TrimSpace(id) == id && !strings.ContainsAny(id, ", :")
}
