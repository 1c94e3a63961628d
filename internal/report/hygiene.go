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
	// maxAccounts caps the accounts that the page lists.
	maxAccounts = 1000
	// maxNamed is the most accounts that the summary names.
	maxNamed = 4
	// maxPeers caps the callers, and the targets, that are named for one account.
	maxPeers = 5
)

// An accountView is one row of the table of accounts.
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
		// The events that name no account get a row only if there is something to count in it.
		if key.id == "" && len(a.sessions) == 0 && len(a.critical) == 0 {
			continue
		}
		where := a.place
		if !a.logged {
			where = alert.Where(key.cloud, key.id)
		}
		views = append(views, accountView{
			id:         key.id,
			Where:      text(where),
			Logged:     a.logged,
			Trusted:    slices.Contains(trusted, key.id),
			Sessions:   len(a.sessions),
			Identified: countTrue(a.sessions),
			Critical:   a.critical,
			Callers:    peersOf(a.callers),
			Targets:    peersOf(a.targets),
		})
	}
	slices.SortFunc(views, func(a, b accountView) int {
		return cmp.Or(
			cmp.Compare(b.Critical[normalize.MFANo], a.Critical[normalize.MFANo]),
			cmp.Compare(b.Sessions, a.Sessions),
			cmp.Compare(a.Where, b.Where),
			cmp.Compare(a.id, b.id),
		)
	})
	return views
}

// accountSummary counts the accounts, and names those in the logs if they are few.
func accountSummary(accounts []accountView) string {
	var logged []string
	for _, a := range accounts {
		if a.Logged {
			logged = append(logged, cmp.Or(a.id, "one without an id"))
		}
	}
	foreign := len(accounts) - len(logged)
	summary := output.Number(foreign) + " foreign, and " + output.Number(len(logged)) + " in the logs"
	if len(logged) > 0 && len(logged) <= maxNamed {
		slices.Sort(logged)
		summary += ": " + strings.Join(logged, ", ")
	}
	return summary
}

func peersOf(accounts map[string]bool) peers {
	ids := slices.Sorted(maps.Keys(accounts))
	return peers{First: texts(firstOf(ids, maxPeers)), Total: len(ids)}
}
