package synth

import "fmt"

// attackerAddress is where stolen credentials are used from.
const attackerAddress = "203.0.113.66"

// A person signs in to Google Workspace or Entra.
type person struct {
	email   string
	address string
}

// employee returns someone at work. Each has an address of their own,
// so that their mistyped passwords do not add up to password spraying.
func (g generator) employee() person {
	number := g.Rand.IntN(60)
	return person{
		email:   fmt.Sprintf("person-%d@example.com", number),
		address: fmt.Sprintf("198.51.100.%d", 100+number),
	}
}

// victim returns someone whose account an attacker uses. They are few, so that attacks meet in one alert.
func (g generator) victim() person {
	return person{email: g.name("victim", 6) + "@example.com", address: attackerAddress}
}

// sprayTargets returns the people whom one attacker tries a password on.
func (g generator) sprayTargets() []person {
	targets := make([]person, g.between(6, 14))
	address := fmt.Sprintf("203.0.113.%d", g.between(70, 79))
	for i := range targets {
		targets[i] = person{email: fmt.Sprintf("sales-%d@example.com", i), address: address}
	}
	return targets
}

// A signIn is how an attempt to sign in went.
type signIn int

const (
	wrongPassword signIn = iota
	passwordOnly
	secondFactor
)

// A signInLogger logs an attempt in the form of one identity provider.
type signInLogger func(person, signIn)

// startWork signs an employee in, now and then after a mistyped password.
func (g generator) startWork(log signInLogger) person {
	employee := g.employee()
	if g.oneIn(20) {
		log(employee, wrongPassword)
	}
	log(employee, secondFactor)
	return employee
}

// guessPassword logs a burst of failures, which may be too short for an alert and may end in success.
func (g generator) guessPassword(log signInLogger) {
	victim := g.victim()
	for range g.between(3, 10) {
		log(victim, wrongPassword)
	}
	if g.oneIn(2) {
		log(victim, passwordOnly)
	}
}

func (g generator) sprayPassword(log signInLogger) {
	for _, target := range g.sprayTargets() {
		log(target, wrongPassword)
	}
}
