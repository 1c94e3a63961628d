package report

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/tracewarden/tracewarden/internal/alert"
	"github.com/tracewarden/tracewarden/internal/output"
	"github.com/tracewarden/tracewarden/normalize"
)

const (
	maxAccounts = 1000
	maxNamed    = 4
	maxPeers    = 5
)

type accountView struct {
	id      string
	Where   text `json:"where"`
	Logged  bool `json:"logged"`
	Trusted bool `json:"trusted"`
	// Identified is how many of the role sessions have a source identity.
	Sessions   int                   `json:"sessions"`
	Identified int                   `json:"identified"`
	Critical   map[normalize.MFA]int `json:"critical"`
	Callers    peers                 `json:"callers"`
	Targets    peers                 `json:"targets"`
}

// peers are the first few of a number of accounts.
type peers struct {
	First []text `json:"first"`
	Total int    `json:"total"`
}

// accountViews returns every account, with the most critical operations without MFA first.
func (c *Collector) accountViews(trusted []string) []accountView {
	views := make([]accountView, 0, len(c.accounts))
	for key, a := range c.accounts {
		if key.id != "" || len(a.sessions)+len(a.critical) > 0 {
			views = append(views, accountView{
				key.id, text(cmp.Or(a.logged, alert.Where(key.cloud, key.id))), a.logged != "", slices.Contains(trusted, key.id),
				len(a.sessions), countTrue(a.sessions), a.critical, peersOf(a.callers), peersOf(a.targets),
			})
		}
	}
	slices.SortFunc(views, func(a, b accountView) int {
		return cmp.Or(b.Critical[normalize.MFANo]-a.Critical[normalize.MFANo], b.Sessions-a.Sessions, cmp.Compare(a.Where, b.Where), cmp.Compare(a.id, b.id))
	})
	return views
}

// accountSummary counts the accounts, and names them if they are few.
func accountSummary(accounts []accountView) string {
	var logged []string
	for _, a := range accounts {
		if a.Logged {
			logged = append(logged, cmp.Or(a.id, "one without an id"))
		}
	}
	summary := output.Number(len(accounts)-len(logged)) + " foreign, and " + output.Number(len(logged)) + " in the logs"
	if slices.Sort(logged); len(logged) > 0 && len(logged) <= maxNamed {
		summary += ": " + strings.Join(logged, ", ")
	}
	return summary
}

func peersOf(set map[string]bool) peers {
	return peers{texts(slices.Sorted(maps.Keys(set))[:min(len(set), maxPeers)]), len(set)}
}
