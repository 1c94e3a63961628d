package config

import (
	"errors"
	"fmt"
	"net/netip"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/tracewarden/tracewarden/internal/group"
	"github.com/tracewarden/tracewarden/normalize"
)

// An Exception silences the matches that meet all of its conditions.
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

	principal, origin *regexp.Regexp
	addresses         netip.Prefix
	until             time.Time
	note              string
}

func (x *Exception) prepare(number int) (err error) {
	switch {
	case strings.TrimSpace(x.Reason) == "":
		return errors.New("it needs a reason")
	case x.Rule+x.Principal+x.Origin+x.Account+x.Address == "":
		return errors.New("it needs at least one of rule, principal, origin, account and address")
	}
	x.principal, x.origin = glob(x.Principal), glob(x.Origin)
	x.note = fmt.Sprintf("matches silenced by exception %d (%s)", number, strings.TrimSpace(x.Reason))
	if ip, err := netip.ParseAddr(x.Address); err == nil {
		x.addresses = netip.PrefixFrom(ip.Unmap(), ip.Unmap().BitLen())
	} else if x.addresses, err = netip.ParsePrefix(x.Address); err != nil && x.Address != "" {
		return fmt.Errorf("address: %q is not an IP address or a range such as 192.0.2.0/24", x.Address)
	}
	if x.Expires != "" {
		if _, x.until, err = ParseTime(x.Expires); err != nil {
			return fmt.Errorf("expires: %w", err)
		}
	}
	return nil
}

// ParseTime reads a UTC day or an RFC 3339 time. End is the end of the day, or the time itself.
func ParseTime(text string) (start, end time.Time, err error) {
	if day, err := time.Parse(time.DateOnly, text); err == nil {
		return day, day.AddDate(0, 0, 1), nil
	}
	if start, err = time.Parse(time.RFC3339, text); err != nil {
		err = fmt.Errorf("%q is not a day such as 2026-03-31 or a time such as 2026-03-31T09:00:00Z", text)
	}
	return start, start, err
}

func glob(pattern string) *regexp.Regexp {
	if pattern == "" {
		return nil
	}
	return regexp.MustCompile(`(?s)^` + strings.NewReplacer(`\\\*`, `\*`, `\*`, `.*`).Replace(regexp.QuoteMeta(pattern)) + `$`)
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
	if (x.Rule != "" && x.Rule != rule) || (x.Account != "" && x.Account != e.Account && x.Account != e.Target.Account) || (x.Expires != "" && !e.Time.Before(x.until)) {
		return false
	}
	if x.Address != "" {
		if ip, err := netip.ParseAddr(e.Source.IP); err != nil || !x.addresses.Contains(ip.Unmap()) {
			return false
		}
	}
	return names(x.principal, &e.Principal) && names(x.origin, group.Actor(e))
}

func names(pattern *regexp.Regexp, p *normalize.Principal) bool {
	return pattern == nil || slices.ContainsFunc([]string{p.Name, p.ID, p.URN, p.Role}, func(s string) bool { return s != "" && pattern.MatchString(s) })
}
