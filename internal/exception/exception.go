// Package exception silences the matches that a team has explained in its configuration.
package exception

import (
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"time"

	"github.com/tracewarden/tracewarden/internal/accountid"
	"github.com/tracewarden/tracewarden/internal/eventfield"
	"github.com/tracewarden/tracewarden/internal/strictyaml"
	"github.com/tracewarden/tracewarden/normalize"
)

// An Exception silences the matches that meet all of its conditions. Any one item of a condition's
// list meets it, and an empty list is no condition. Call Prepare before it is used.
type Exception struct {
	Rule strictyaml.List `yaml:"rule"`
	// Principal and Origin are names, ids, URNs or roles. They, Action and Object take wildcards; see [pattern].
	Principal strictyaml.List `yaml:"principal"`
	Origin    strictyaml.List `yaml:"origin"`
	// Action is in any case, and may have its service and a colon before it.
	Action  strictyaml.FilledList `yaml:"action"`
	Object  strictyaml.FilledList `yaml:"object"`
	Account strictyaml.List       `yaml:"account"`
	// Address holds IP addresses, and ranges in CIDR form.
	Address strictyaml.List `yaml:"address"`
	Reason  string          `yaml:"reason"`
	// Expires is the last day, or the time, up to which events are silenced.
	// It is compared with event time, so a scan gives the same result on any day.
	Expires string `yaml:"expires"`

	principal *pattern
	origin    *pattern
	action    *pattern
	object    *pattern
	accounts  []string
	addresses []netip.Prefix
	until     time.Time
	note      string
}

// Prepare checks and compiles the conditions. Number is the exception's place in its list, from 1.
func (x *Exception) Prepare(number int) (err error) {
	reason := strings.TrimSpace(x.Reason)
	if reason == "" {
		return errors.New("it needs a reason")
	}
	conditions := slices.Concat[[]string](x.Rule, x.Principal, x.Origin, x.Action, x.Object, x.Account, x.Address)
	if len(conditions) == 0 {
		return errors.New("it needs at least one of rule, principal, origin, action, object, account and address")
	}
	x.note = fmt.Sprintf("matches silenced by exception %d (%s)", number, reason)
	if err := x.preparePatterns(); err != nil {
		return err
	}
	x.accounts, err = accountid.AllSpellings(x.Account)
	if err != nil {
		return fmt.Errorf("account: %w", err)
	}
	x.addresses = nil
	for _, address := range x.Address {
		addresses, err := parseRange(strings.TrimSpace(address))
		if err != nil {
			return fmt.Errorf("address: %q is not an IP address or a range such as 192.0.2.0/24", address)
		}
		x.addresses = append(x.addresses, addresses)
	}
	if x.Expires != "" {
		_, x.until, err = strictyaml.ParseTime(x.Expires)
		if err != nil {
			return fmt.Errorf("expires: %w", err)
		}
	}
	return nil
}

func (x *Exception) preparePatterns() error {
	actions, err := plainActions(x.Action)
	if err != nil {
		return fmt.Errorf("action: %w", err)
	}
	for _, condition := range [...]struct {
		key      string
		written  []string
		compiled **pattern
	}{
		{key: "principal", written: x.Principal, compiled: &x.principal},
		{key: "origin", written: x.Origin, compiled: &x.origin},
		{key: "action", written: actions, compiled: &x.action},
		{key: "object", written: x.Object, compiled: &x.object},
	} {
		*condition.compiled, err = newPattern(condition.written)
		if err != nil {
			return fmt.Errorf("%s: %w", condition.key, err)
		}
	}
	return nil
}

// plainActions spells actions as events do. CloudTrail's eventSource may stand for the service.
func plainActions(written []string) ([]string, error) {
	var actions []string
	for _, action := range written {
		if strings.Contains(action, ",") {
			return nil, fmt.Errorf("%q has a comma; write a list as [A, B], or * for a comma in a name", action)
		}
		action = strings.TrimSpace(action)
		actions = append(actions, strings.Replace(action, ".amazonaws.com:", ":", 1))
	}
	return actions, nil
}

// parseRange takes a single address as the range that holds only it.
func parseRange(text string) (netip.Prefix, error) {
	ip, err := netip.ParseAddr(text)
	if err != nil {
		return netip.ParsePrefix(text)
	}
	ip = ip.Unmap()
	return netip.PrefixFrom(ip, ip.BitLen()), nil
}

// Silences returns the note to count a match under, or "" if no exception covers it.
func Silences(exceptions []Exception, rule string, e *normalize.Event) string {
	for i := range exceptions {
		if x := &exceptions[i]; x.covers(rule, e) {
			return x.note
		}
	}
	return ""
}

func (x *Exception) covers(rule string, e *normalize.Event) bool {
	switch {
	case len(x.Rule) > 0 && !slices.Contains(x.Rule, rule):
		return false
	case len(x.accounts) > 0 && !x.coversAccount(e):
		return false
	case x.Expires != "" && !e.Time.Before(x.until):
		return false
	case len(x.addresses) > 0 && !x.coversAddress(e.Source.IP):
		return false
	case x.action != nil && !x.coversAction(e):
		return false
	}
	return x.object.fits(e.Object) && names(x.principal, &e.Principal) && names(x.origin, eventfield.Actor(e))
}

func (x *Exception) coversAccount(e *normalize.Event) bool {
	return slices.Contains(x.accounts, e.Account) || slices.Contains(x.accounts, e.Target.Account)
}

func (x *Exception) coversAddress(address string) bool {
	ip, err := netip.ParseAddr(address)
	if err != nil {
		return false
	}
	return slices.ContainsFunc(x.addresses, func(addresses netip.Prefix) bool { return addresses.Contains(ip.Unmap()) })
}

func (x *Exception) coversAction(e *normalize.Event) bool {
	return x.action.fitsInAnyCase(e.Action) || x.action.fitsInAnyCase(e.Service+":"+e.Action)
}

// names reports whether the pattern, if there is one, fits any of the principal's names.
func names(pattern *pattern, p *normalize.Principal) bool {
	return pattern.fits(p.Name, p.ID, p.URN, p.Role)
}
