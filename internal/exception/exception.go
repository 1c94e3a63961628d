// Package exception silences the matches that a team has explained in its configuration.
package exception

import (
	"errors"
	"fmt"
	"net/netip"
	"regexp"
	"strings"
	"time"

	"github.com/tracewarden/tracewarden/internal/eventfield"
	"github.com/tracewarden/tracewarden/internal/strictyaml"
	"github.com/tracewarden/tracewarden/normalize"
)

// An Exception silences the matches that meet all of its conditions. Call Prepare before it is used.
type Exception struct {
	Rule string `yaml:"rule,omitempty"`
	// Principal and Origin are a name, id, URN or role, in which * stands for any text and \* for a star.
	Principal string `yaml:"principal,omitempty"`
	Origin    string `yaml:"origin,omitempty"`
	Account   string `yaml:"account,omitempty"`
	// Address is an IP address or a range in CIDR form.
	Address string `yaml:"address,omitempty"`
	Reason  string `yaml:"reason"`
	// Expires is the last day, or the time, up to which events are silenced.
	// It is compared with event time, so a scan gives the same result on any day.
	Expires string `yaml:"expires,omitempty"`

	principal *regexp.Regexp
	origin    *regexp.Regexp
	addresses netip.Prefix
	until     time.Time
	note      string
}

// Prepare checks and compiles the conditions. Number is the exception's place in its list, from 1.
func (x *Exception) Prepare(number int) (err error) {
	reason := strings.TrimSpace(x.Reason)
	if reason == "" {
		return errors.New("it needs a reason")
	}
	if x.Rule+x.Principal+x.Origin+x.Account+x.Address == "" {
		return errors.New("it needs at least one of rule, principal, origin, account and address")
	}
	x.principal = glob(x.Principal)
	x.origin = glob(x.Origin)
	x.note = fmt.Sprintf("matches silenced by exception %d (%s)", number, reason)
	if x.Address != "" {
		x.addresses, err = parseRange(x.Address)
		if err != nil {
			return fmt.Errorf("address: %q is not an IP address or a range such as 192.0.2.0/24", x.Address)
		}
	}
	if x.Expires != "" {
		_, x.until, err = strictyaml.ParseTime(x.Expires)
		if err != nil {
			return fmt.Errorf("expires: %w", err)
		}
	}
	return nil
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

// glob returns nil for the empty pattern, which is no condition.
func glob(pattern string) *regexp.Regexp {
	if pattern == "" {
		return nil
	}
	// In the quoted pattern, an escaped star is \\\* and a wildcard is \*.
	expression := strings.NewReplacer(`\\\*`, `\*`, `\*`, `.*`).Replace(regexp.QuoteMeta(pattern))
	return regexp.MustCompile(`(?s)^` + expression + `$`)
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
	case x.Rule != "" && x.Rule != rule:
		return false
	case x.Account != "" && x.Account != e.Account && x.Account != e.Target.Account:
		return false
	case x.Expires != "" && !e.Time.Before(x.until):
		return false
	case x.Address != "" && !x.coversAddress(e.Source.IP):
		return false
	}
	return names(x.principal, &e.Principal) && names(x.origin, eventfield.Actor(e))
}

func (x *Exception) coversAddress(address string) bool {
	ip, err := netip.ParseAddr(address)
	return err == nil && x.addresses.Contains(ip.Unmap())
}

// names reports whether the pattern, if there is one, fits any of the principal's names.
func names(pattern *regexp.Regexp, p *normalize.Principal) bool {
	if pattern == nil {
		return true
	}
	for _, name := range [...]string{p.Name, p.ID, p.URN, p.Role} {
		if name != "" && pattern.MatchString(name) {
			return true
		}
	}
	return false
}
