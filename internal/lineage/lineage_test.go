package lineage_test

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/tracewarden/tracewarden/internal/lineage"
	"github.com/tracewarden/tracewarden/internal/synth"
	"github.com/tracewarden/tracewarden/normalize"
)

const (
	home  = "111111111111"
	other = "222222222222"
)

// attribute learns all records, then returns the attributed events by their object.
func attribute(t *testing.T, records [][]byte) map[string]normalize.Event {
	t.Helper()
	graph := lineage.NewGraph()
	events := map[string]normalize.Event{}
	for _, record := range records {
		e, err := normalize.Parse(record)
		if err != nil {
			t.Fatal(err)
		}
		graph.Learn(&e)
		events[e.Object] = e
	}
	for object, e := range events {
		graph.Attribute(&e)
		events[object] = e
	}
	return events
}

func withIdentity(c synth.Caller, members synth.Object) synth.Caller {
	c.Identity = maps.Clone(c.Identity)
	maps.Copy(c.Identity, members)
	return c
}

// logRandomChains has some people hop through roles, and makes one call, a probe, in each session.
// It returns the path to each probe: the origin's name, then each session's URN.
func logRandomChains(log *synth.Log) map[string][]string {
	paths := map[string][]string{}
	for person := range 8 {
		name := fmt.Sprint("person", person)
		callers := []synth.Caller{synth.User(synth.Accounts()[person%4], name)}
		walked := [][]string{{name}} // the path to each of the callers
		for range 10 {
			log.Now = log.Now.Add(time.Duration(2+log.Rand.IntN(20)) * time.Second)
			parent := len(callers) - 1 - log.Rand.IntN(min(len(callers), 3))
			account := synth.Accounts()[log.Rand.IntN(4)]
			// Everyone uses the same few role and session names.
			role := fmt.Sprint("role", log.Rand.IntN(2))
			c := log.Assume(callers[parent], account, role, "s")
			if log.Rand.IntN(4) == 0 {
				c = withIdentity(c, synth.Object{"accessKeyId": fmt.Sprint("ASIACONSOLE", len(paths))})
			}
			path := append(slices.Clone(walked[parent]), fmt.Sprint(c.Identity["arn"]))
			callers = append(callers, c)
			walked = append(walked, path)

			probe := fmt.Sprint("probe", len(paths))
			log.Call(c, "iam", "GetUser", synth.Object{"userName": probe})
			paths[probe] = path
		}
	}
	return paths
}

func TestRandomChainsLeadToTheirOriginAndNeverToAnother(t *testing.T) {
	for seed := range uint64(40) {
		log := synth.NewLog(seed)
		paths := logRandomChains(log)
		records := append(slices.Clone(log.Records), log.Records[:len(log.Records)/2]...)
		log.Rand.Shuffle(len(records), func(i, j int) { records[i], records[j] = records[j], records[i] })
		whole := attribute(t, records)
		holed := attribute(t, slices.DeleteFunc(log.Records, func(r []byte) bool {
			return strings.Contains(string(r), `"AssumeRole"`) && log.Rand.IntN(4) == 0
		}))
		for probe, path := range paths {
			e := whole[probe]
			if e.Origin.Name != path[0] || e.Attribution != "complete" || len(e.Chain) != len(path)-1 {
				t.Fatalf("seed %d: %s has lineage %+v, want %v", seed, probe, e.Lineage, path)
			}

			e = holed[probe]
			complete := e.Attribution == "complete"
			rightOrigin := e.Origin.Name == path[0]
			blamesAnotherUser := e.Origin.Kind == normalize.KindUser && !rightOrigin
			if complete != rightOrigin || blamesAnotherUser {
				t.Fatalf("seed %d: with grants missing, %s has lineage %+v, want %v", seed, probe, e.Lineage, path)
			}
			for i, hop := range e.Chain {
				if hop.To.URN != path[len(path)-len(e.Chain)+i] {
					t.Fatalf("seed %d: %s has a hop to %s, which is not in %v", seed, probe, hop.To.URN, path)
				}
			}
		}
	}
}

func TestLinks(t *testing.T) {
	const guestARN = "arn:aws:sts::" + home + ":federated-user/guest"
	ann := synth.User(home, "ann")
	bo := synth.User(home, "bo")
	console := synth.Object{"accessKeyId": "ASIACONSOLE"}
	session := func(l *synth.Log) synth.Object {
		attributes := synth.Object{"creationDate": l.Now.Format(time.RFC3339), "mfaAuthenticated": "false"}
		return synth.Object{"attributes": attributes}
	}
	issue := func(key string) synth.Object {
		return synth.Object{"responseElements": synth.Object{"credentials": synth.Object{"accessKeyId": key}}}
	}
	// Each case returns the caller to probe. Want is origin, links, kind, MFA and gap.
	for name, c := range map[string]struct {
		play func(l *synth.Log) synth.Caller
		want string
	}{
		"SAML makes a session federated": {func(l *synth.Log) synth.Caller {
			return l.Assume(synth.SAMLUser(home, "cy"), home, "Dev", "s")
		}, "cy [access_key] federated delegated "},
		"delegated MFA carries down a chain": {func(l *synth.Log) synth.Caller {
			return l.Assume(l.Assume(synth.SAMLUser(home, "cy"), home, "Dev", "s"), other, "Admin", "s")
		}, "cy [access_key access_key] assumed delegated "},
		"a service makes a session a workload": {func(l *synth.Log) synth.Caller {
			return l.Assume(synth.Service(home, "lambda"), home, "fn", "s")
		}, "lambda.amazonaws.com [access_key] workload not_applicable "},
		"two callers in one second keep their own keys": {func(l *synth.Log) synth.Caller {
			l.Assume(ann, home, "Admin", "s")
			return l.Assume(bo, home, "Admin", "s")
		}, "bo [access_key] assumed no "},
		"two callers in one second are ambiguous on the console": {func(l *synth.Log) synth.Caller {
			l.Assume(ann, home, "Admin", "s")
			return withIdentity(l.Assume(bo, home, "Admin", "s"), console)
		}, " [] assumed no ambiguous"},
		"one caller twice in one second is not": {func(l *synth.Log) synth.Caller {
			l.Assume(ann, home, "Admin", "s")
			return withIdentity(l.Assume(ann, home, "Admin", "s"), console)
		}, "ann [session] assumed no "},
		"the role's copy alone names only an account": {func(l *synth.Log) synth.Caller {
			c := l.Assume(ann, other, "Admin", "s")
			l.Records = l.Records[1:]
			return c
		}, " [access_key] assumed no foreign"},
		"a console switch names whom the role's copy does not": {func(l *synth.Log) synth.Caller {
			c := withIdentity(l.Assume(ann, other, "Admin", "ann"), console)
			l.Records = l.Records[1:]
			switched := synth.Object{"SwitchFrom": ann.Identity["arn"]}
			l.Call(c, "signin", "SwitchRole", nil, synth.Object{"additionalEventData": switched})
			return c
		}, "ann [session] assumed no "},
		"a session that issued itself": {func(l *synth.Log) synth.Caller {
			c := l.Assume(ann, home, "Admin", "s")
			l.Records = nil
			request := synth.Object{"roleArn": "arn:aws:iam::" + home + ":role/Admin"}
			ownKey := fmt.Sprint(c.Identity["accessKeyId"])
			l.Call(c, "sts", "AssumeRole", request, issue(ownKey))
			return c
		}, " [] assumed no circular"},
		"GetSessionToken": {func(l *synth.Log) synth.Caller {
			l.Call(ann, "sts", "GetSessionToken", nil, issue("ASIA1"))
			return withIdentity(ann, synth.Object{"accessKeyId": "ASIA1", "sessionContext": session(l)})
		}, "ann [access_key] user no "},
		"another user's session with the same key": {func(l *synth.Log) synth.Caller {
			l.Call(ann, "sts", "GetSessionToken", nil, issue("ASIA1"))
			return withIdentity(bo, synth.Object{"accessKeyId": "ASIA1", "sessionContext": session(l)})
		}, " [] user no "},
		"a key that was issued weeks ago": {func(l *synth.Log) synth.Caller {
			c := l.Assume(ann, home, "Admin", "s")
			l.Now = l.Now.AddDate(0, 0, 20)
			return c
		}, " [] assumed no missing"},
		"a masked key": {func(l *synth.Log) synth.Caller {
			l.Call(ann, "sts", "GetSessionToken", nil, issue("ASIA****"))
			return withIdentity(ann, synth.Object{"accessKeyId": "ASIA****", "sessionContext": session(l)})
		}, " [] user no "},
		"GetFederationToken": {func(l *synth.Log) synth.Caller {
			l.Call(ann, "sts", "GetFederationToken", synth.Object{"name": "guest"}, issue("ASIA1"))
			return withIdentity(bo, synth.Object{
				"type":           "FederatedUser",
				"arn":            guestARN,
				"accessKeyId":    "ASIA1",
				"sessionContext": session(l),
			})
		}, "ann [access_key] federated no "},
		"a federation token without its grant": {func(*synth.Log) synth.Caller {
			return withIdentity(bo, synth.Object{
				"type":           "FederatedUser",
				"arn":            guestARN,
				"sessionContext": synth.Object{"sessionIssuer": ann.Identity},
			})
		}, "ann [record] federated unknown "},
		"AssumeRoot": {func(l *synth.Log) synth.Caller {
			l.Call(ann, "sts", "AssumeRoot", synth.Object{"targetPrincipal": other}, issue("ASIA1"))
			root := synth.Object{
				"type":           "Root",
				"accountId":      other,
				"accessKeyId":    "ASIA1",
				"sessionContext": synth.Object{"assumedRoot": "true"},
			}
			return synth.Caller{Account: other, Identity: root}
		}, "ann [access_key] assumed unknown "},
	} {
		log := synth.NewLog(1)
		log.Call(c.play(log), "iam", "GetUser", synth.Object{"userName": "probe"})
		if got := describe(attribute(t, log.Records)["probe"]); got != c.want {
			t.Errorf("%s: got %q, want %q", name, got, c.want)
		}
	}
}

func describe(e normalize.Event) string {
	var links []string
	for _, hop := range e.Chain {
		links = append(links, hop.Link)
	}
	return fmt.Sprintf("%s %v %s %s %s", e.Origin.Name, links, e.Principal.Kind, e.Principal.MFA, e.Gap)
}

func TestHuaweiLoginsAndAgencies(t *testing.T) {
	log := synth.NewLog(1)
	ann := synth.HuaweiUser(home, "ann")
	probe := func(after time.Duration, c synth.Caller, name string) {
		log.Now = log.Now.Add(after)
		log.Trace(c, "ECS", "deleteServer", name)
	}
	probe(0, ann, "before any login")
	log.Now = log.Now.Add(time.Minute)
	log.HuaweiLogin(ann, "on")
	probe(time.Hour, ann, "after a protected login")
	log.Now = log.Now.Add(time.Minute)
	log.HuaweiLogin(ann, "off")
	probe(0, synth.HuaweiUser(home, "bo"), "another user")
	probe(24*time.Hour, ann, "a day after a plain login")
	probe(time.Second, ann, "more than a day after")
	probe(0, log.Agency(fmt.Sprint(ann.Identity["id"]), other, "ops"), "an agency by a known user")
	probe(0, log.Agency(home, other, "ops"), "an agency by an account")

	events := attribute(t, log.Records)
	for name, want := range map[string]string{
		"before any login":          " [] user unknown ",
		"after a protected login":   " [] user yes ",
		"another user":              " [] user unknown ",
		"a day after a plain login": " [] user no ",
		"more than a day after":     " [] user unknown ",
		"an agency by a known user": "ann [assumed_by] assumed no ",
		"an agency by an account":   " [] assumed no missing",
	} {
		if got := describe(events[name]); got != want {
			t.Errorf("%s: got %q, want %q", name, got, want)
		}
	}
}
