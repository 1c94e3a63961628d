package report

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/tracewarden/tracewarden/internal/accountid"
	"github.com/tracewarden/tracewarden/internal/eventfield"
	"github.com/tracewarden/tracewarden/normalize"
	"github.com/tracewarden/tracewarden/rules"
)

// clipMark ends a string that was cut short.
const clipMark = "…"

// exceptionFor returns YAML that silences one rule for each caller of the events, or for their
// role if that is what the rule groups by. It returns "" if it can name none of them exactly.
func exceptionFor(rule *rules.Rule, events []normalize.Event) string {
	var entries []string
	for i := range events {
		entry, exact := exceptionEntry(rule, &events[i])
		if exact && !slices.Contains(entries, entry) {
			entries = append(entries, entry)
		}
	}
	if len(entries) == 0 {
		return ""
	}
	return "exceptions:\n" + strings.Join(entries, "")
}

// exceptionEntry returns one item of the list of exceptions. It is not exact, and must not be offered,
// if the event names no caller, or the evidence holds only the start of a name.
func exceptionEntry(rule *rules.Rule, e *normalize.Event) (entry string, exact bool) {
	actor := eventfield.Actor(e)
	origin := cmp.Or(actor.URN, actor.ID, actor.Name, actor.Role)
	account := cmp.Or(e.Target.Account, e.Account)
	groupsByRole := slices.Contains(rule.Group.By, "principal.role")

	var key, name string
	switch {
	case groupsByRole && e.Principal.Role != "":
		key = "principal"
		name = e.Principal.Role
		account = e.Account
	case origin != "":
		key = "origin"
		name = origin
	case isAddressWithoutZone(e.Source.IP):
		key = "address"
		name = e.Source.IP
	}
	if name == "" || clipped(name) || (account != "" && !canBeConfigured(account)) {
		return "", false
	}
	entry = "  - rule: " + quote(rule.ID) + "\n"
	entry += "    " + key + ": " + quote(escapeStars(name)) + "\n"
	if account != "" {
		entry += "    account: " + quote(account) + "\n"
	}
	return entry + "    reason: \"say why this is expected\"\n", true
}

func isAddressWithoutZone(s string) bool {
	ip, err := netip.ParseAddr(s)
	return err == nil && ip.Zone() == ""
}

// escapeStars returns the pattern that matches a name and no other.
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
		if !listed[id] {
			fmt.Fprintf(&own, "  - %s # trusted already\n", quote(id))
		}
		// The other spellings of an id follow it, and it stands for them.
		spellings, _ := accountid.Spellings(id)
		for _, spelling := range spellings {
			listed[spelling] = true
		}
	}
	byID := func(a, b accountView) int { return cmp.Compare(a.id, b.id) }
	for _, a := range slices.SortedFunc(slices.Values(accounts), byID) {
		if listed[a.id] || !canBeConfigured(a.id) {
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

// canBeConfigured reports whether the configuration takes an account's id, and takes it to mean that account.
func canBeConfigured(id string) bool {
	spellings, err := accountid.Spellings(id)
	return err == nil && spellings[0] == id && !clipped(id)
}
