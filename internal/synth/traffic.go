package synth

import (
	"fmt"
	"time"
)

// A Mix gives the weight of each kind of episode in generated traffic.
type Mix struct {
	// SSO is people at work on AWS through single sign-on.
	SSO int
	// CI is pipelines that deploy through AWS roles.
	CI int
	// Workloads is AWS functions, tasks and instances.
	Workloads int
	// Services is AWS's own background calls.
	Services int
	// Keys is scripts on long-term AWS keys.
	Keys int
	// Chains is people who hop through AWS roles.
	Chains int
	// Huawei is console work on Huawei Cloud.
	Huawei int
	// Attacks is what should raise alerts on AWS and Huawei Cloud.
	Attacks int
	// GCP is people and service accounts at work on Google Cloud and in Workspace.
	GCP int
	// GCPAttacks is what should raise alerts there.
	GCPAttacks int
	// Azure is people, service principals and managed identities at work on Azure and in Entra.
	Azure int
	// AzureAttacks is what should raise alerts there.
	AzureAttacks int
}

// Mixes returns the kinds of trail that tests and benchmarks use, by name.
func Mixes() map[string]Mix {
	return map[string]Mix{
		// These three are the benchmark's trails, and must not change.
		"mixed": {SSO: 15, CI: 5, Workloads: 15, Services: 20, Keys: 30, Chains: 5, Huawei: 7, Attacks: 3},
		"roles": {SSO: 25, CI: 15, Workloads: 20, Services: 5, Chains: 34, Attacks: 1},
		"noise": {SSO: 2, Workloads: 3, Services: 95},

		// This one raises nothing above low severity if Accounts are trusted.
		"ordinary": {SSO: 20, CI: 10, Workloads: 30, Services: 30, Huawei: 10, GCP: 15, Azure: 15},
		"hostile": {
			SSO: 5, CI: 5, Workloads: 5, Services: 5, Keys: 10, Chains: 20, Huawei: 10, Attacks: 40,
			GCP: 8, GCPAttacks: 20, Azure: 8, AzureAttacks: 20,
		},
		"clouds": {SSO: 2, Huawei: 2, Attacks: 2, GCP: 27, GCPAttacks: 20, Azure: 27, AzureAttacks: 20},
	}
}

// Accounts returns the ids that generated traffic treats as its own: four AWS accounts, then a
// Huawei Cloud account, the Google Cloud projects, and the Azure tenant with its subscriptions.
func Accounts() []string {
	return []string{
		awsHomeAccount, awsSecondAccount, awsThirdAccount, awsFourthAccount,
		huaweiAccount,
		gcpToolsProject, gcpShopProject, gcpDataProject,
		azureTenant, azureShopSubscription, azureDataSubscription,
	}
}

// Generate adds episodes until the log has at least n records. Those that it adds are
// in order of time, about step apart on average, and every long operation among them ends.
func (l *Log) Generate(mix Mix, n int, step time.Duration) {
	g := generator{Log: l, step: step}
	episodes := g.episodes(mix)
	before := len(l.Records)
	for len(l.Records) < n {
		g.playOneOf(episodes...)
	}
	// A long operation logs all its records at once, ahead of what happens while it runs.
	l.sortLast(len(l.Records) - before)
}

// A generator plays episodes into a log.
type generator struct {
	*Log
	step time.Duration
}

// episodes lists each kind of episode as many times as its weight.
func (g generator) episodes(mix Mix) []func() {
	var episodes []func()
	add := func(weight int, episode func()) {
		for range weight {
			episodes = append(episodes, episode)
		}
	}
	add(mix.SSO, g.awsSingleSignOn)
	add(mix.CI, g.awsPipeline)
	add(mix.Workloads, g.awsWorkload)
	add(mix.Services, g.awsBackground)
	add(mix.Keys, g.awsScript)
	add(mix.Chains, g.awsRoleChain)
	add(mix.Huawei, g.huaweiWork)
	add(mix.Attacks, g.awsOrHuaweiAttack)
	add(mix.GCP, g.gcpWork)
	add(mix.GCPAttacks, g.gcpAttack)
	add(mix.Azure, g.azureWork)
	add(mix.AzureAttacks, g.azureAttack)
	return episodes
}

func (g generator) awsOrHuaweiAttack() {
	// Both are drawn for every attack, used or not, since the benchmark's trails depend on each draw.
	account := g.awsAccount()
	victim := g.name("victim", 30)
	g.playOneOf(
		func() { g.awsGuessedPassword(account, victim) },
		func() { g.awsIntruder(account, victim) },
		func() { g.awsBackdoorUser(account, victim) },
		func() { g.awsStolenInstanceCredentials(account) },
		func() { g.huaweiStolenPassword(victim) },
		g.huaweiForeignAgency,
	)
	g.tick()
}

func (g generator) playOneOf(episodes ...func()) {
	episode := episodes[g.Rand.IntN(len(episodes))]
	episode()
}

// tick moves the clock on, by one step on average.
func (g generator) tick() {
	g.Now = g.Now.Add(g.durationBetween(0, 2*g.step))
}

// durationBetween returns a random duration. Both bounds can occur.
func (g generator) durationBetween(least, most time.Duration) time.Duration {
	return least + time.Duration(g.Rand.Int64N(int64(most-least)+1))
}

// between returns a random number. Both bounds can occur.
func (g generator) between(least, most int) int {
	return least + g.Rand.IntN(most-least+1)
}

// oneIn is true once in n times, on average.
func (g generator) oneIn(n int) bool {
	return g.Rand.IntN(n) == 0
}

func (g generator) pick(choices ...string) string {
	return choices[g.Rand.IntN(len(choices))]
}

// name returns a name such as web-7, out of so many different ones.
func (g generator) name(prefix string, among int) string {
	return fmt.Sprintf("%s-%d", prefix, g.Rand.IntN(among))
}
