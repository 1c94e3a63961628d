// Package company writes the CloudTrail records of a made-up company that has several AWS accounts, for tests.
//
// Start with OrdinaryDay or Attack. The records follow what AWS logs, and not what the rules look for.
// Each comes with the truth about it, so that a test can leave some out and know what is then missing.
// The same seed gives the same bytes.
package company

import (
	"math/rand/v2"
	"slices"
	"time"
)

// The company's accounts.
const (
	management = "410000000001" // has Identity Center and the IAM users
	tooling    = "420000000002" // is where pipelines arrive
	staging    = "430000000003"
	production = "440000000004"
)

// Accounts returns the ids of the company's accounts.
func Accounts() []string { return []string{management, tooling, staging, production} }

// A Record is a CloudTrail record, and what is true of it.
type Record struct {
	JSON []byte
	// ID is the record's eventID.
	ID   string
	Time time.Time
	// Account is the account that logged the record.
	Account         string
	Service, Action string
	// Session names the role session that made the call. It is empty for other callers.
	Session string
	// Grants names the session that the record helps to explain, as a grant or a sign-in does.
	Grants string
}

// Texts returns the JSON of each record.
func Texts(records []Record) [][]byte {
	texts := make([][]byte, len(records))
	for i, r := range records {
		texts[i] = r.JSON
	}
	return texts
}

// midnight returns the start of the day.
func midnight() time.Time { return time.Date(2026, 3, 2, 0, 0, 0, 0, time.UTC) }

// OrdinaryDay returns a few thousand records, in order of time. People and machines stop and delete things
// and edit policies, but nothing happens that is bad whoever does it, and every person has a second factor
// or comes from an identity provider.
func OrdinaryDay(seed uint64) []Record {
	t := newTrail(seed)
	const officeOpens = 7 * time.Hour
	for _, work := range []struct {
		episode  func()
		times    int
		earliest time.Duration
	}{
		{t.identityCenterCLI, 10, officeOpens},
		{t.identityCenterConsole, 6, officeOpens},
		{t.samlConsole, 8, officeOpens},
		{t.userWithMFA, 8, officeOpens},
		{t.terraformJob, 8, officeOpens},
		{t.releaseJob, 6, officeOpens},
		{t.loadBalancerLogs, 2, officeOpens},
		{t.clusterNode, 10, 0},
		{t.secretsOperator, 4, 0},
		{t.volumeDriver, 6, 0},
		{t.serverStart, 6, 0},
		{t.taskStart, 8, 0},
		{t.busyFunction, 16, 0},
		{t.rotation, 4, 0},
		{t.officeServer, 3, 0},
		{t.backup, 4, 0},
		{t.scaleIn, 4, 0},
		{t.serviceEvents, 2, 0},
	} {
		for range work.times {
			t.now = midnight().Add(work.earliest)
			t.wait(20*time.Hour - work.earliest)
			work.episode()
		}
	}
	slices.SortStableFunc(t.records, func(a, b Record) int { return a.Time.Compare(b.Time) })
	return t.records
}

// KeyUserStopsAnInstance returns a record that is no part of an ordinary day: a critical operation
// by an IAM user with a long-term key and no second factor.
func KeyUserStopsAnInstance() Record {
	t := newTrail(1 << 63)
	t.now = midnight().Add(15 * time.Hour)
	t.call(t.keyUser(production, "contractor"), "ec2", "StopInstances", t.someInstance())
	return t.records[0]
}

// Gaps say what is missing from the logs.
type Gaps struct {
	// GrantShare is the chance that a grant or sign-in is lost. Each account's copy has its own chance.
	GrantShare float64
	// Accounts are those whose trails are missing.
	Accounts []string
	// Start is how long after midnight the logs begin.
	Start time.Duration
}

// RandomGaps loses a tenth or more of the grants, up to two accounts and up to twelve hours.
func RandomGaps(random *rand.Rand) Gaps {
	shares := []float64{0.1, 0.3, 0.6, 1}
	accounts := Accounts()
	var lost []string
	for _, i := range random.Perm(len(accounts))[:random.IntN(3)] {
		lost = append(lost, accounts[i])
	}
	return Gaps{
		GrantShare: shares[random.IntN(len(shares))],
		Accounts:   lost,
		Start:      time.Duration(random.IntN(12*60)) * time.Minute,
	}
}

// Apply returns the records that are left.
func (g Gaps) Apply(random *rand.Rand, records []Record) []Record {
	start := midnight().Add(g.Start)
	return slices.DeleteFunc(slices.Clone(records), func(r Record) bool {
		lostGrant := r.Grants != "" && random.Float64() < g.GrantShare
		return lostGrant || r.Time.Before(start) || slices.Contains(g.Accounts, r.Account)
	})
}
