package synth

import (
	"fmt"
	"slices"
	"time"
)

// A Mix gives the weight of each kind of episode in generated traffic.
type Mix struct {
	// SSO is people at work through single sign-on, and CI is pipelines that deploy through roles.
	SSO, CI int
	// Workloads are functions and instances, and Services are AWS's own background calls.
	Workloads, Services int
	// Keys is scripts on long-term keys, and Chains is people who hop through roles.
	Keys, Chains int
	// Huawei is console work on Huawei Cloud, and Attacks is what should raise alerts.
	Huawei, Attacks int
}

// Mixes returns the kinds of trail that tests and benchmarks use, by name.
func Mixes() map[string]Mix {
	return map[string]Mix{
		"ordinary": {SSO: 20, CI: 10, Workloads: 30, Services: 30, Huawei: 10},
		"mixed":    {SSO: 15, CI: 5, Workloads: 15, Services: 20, Keys: 30, Chains: 5, Huawei: 7, Attacks: 3},
		"roles":    {SSO: 25, CI: 15, Workloads: 20, Services: 5, Chains: 34, Attacks: 1},
		"noise":    {SSO: 2, Workloads: 3, Services: 95},
		"hostile":  {SSO: 5, CI: 5, Workloads: 5, Services: 5, Keys: 10, Chains: 20, Huawei: 10, Attacks: 40},
	}
}

const (
	huaweiAccount  = "0a1b2c3d4e5f60718293a4b5c6d7e8f9"
	foreignAccount = "999988887777"
)

// Accounts returns the ids of the accounts that generated traffic treats as its own.
func Accounts() []string {
	return []string{"111100001111", "222200002222", "333300003333", "444400004444", huaweiAccount}
}

// Generate adds episodes until the log has at least n records, which are step apart on average.
func (l *Log) Generate(mix Mix, n int, step time.Duration) {
	g := generator{l, step}
	episodes := []struct {
		weight int
		play   func()
	}{
		{mix.SSO, g.sso}, {mix.CI, g.ci}, {mix.Workloads, g.workload}, {mix.Services, g.service},
		{mix.Keys, g.script}, {mix.Chains, g.chain}, {mix.Huawei, g.huawei}, {mix.Attacks, g.attack},
	}
	var plays []func()
	for _, e := range episodes {
		for range e.weight {
			plays = append(plays, e.play)
		}
	}
	for len(l.Records) < n {
		plays[l.Rand.IntN(len(plays))]()
	}
}

type generator struct {
	*Log
	step time.Duration
}

func (g generator) tick() { g.Now = g.Now.Add(time.Duration(g.Rand.Int64N(int64(2*g.step) + 1))) }

func (g generator) pick(choices ...string) string { return choices[g.Rand.IntN(len(choices))] }

func (g generator) account() string { return g.pick(Accounts()[:4]...) }

func (g generator) name(prefix string, among int) string {
	return fmt.Sprintf("%s-%d", prefix, g.Rand.IntN(among))
}

// work is everyday calls: mostly reads, some changes, now and then a refusal.
func (g generator) work(c Caller, calls int) {
	for range 1 + g.Rand.IntN(2*calls) {
		g.tick()
		switch n := g.Rand.IntN(100); {
		case n < 40:
			filter := Object{"items": []Object{{"name": "vpc-id", "valueSet": Object{"items": []Object{{"value": g.name("vpc", 50)}}}}}}
			g.Call(c, "ec2", g.pick("DescribeInstances", "DescribeRouteTables", "DescribeSubnets", "DescribeSecurityGroups"), Object{"filterSet": filter})
		case n < 60:
			g.Call(c, "s3", g.pick("GetBucketAcl", "GetBucketPolicy", "GetBucketTagging"), Object{"bucketName": g.name("assets", 40)})
		case n < 75:
			g.Call(c, "iam", g.pick("GetRole", "ListAttachedRolePolicies"), Object{"roleName": g.name("app", 30)})
		case n < 88:
			g.Call(c, "kms", "Decrypt", Object{"encryptionAlgorithm": "SYMMETRIC_DEFAULT"}, Object{"readOnly": true})
		case n < 91:
			g.Call(c, "secretsmanager", "GetSecretValue", Object{"secretId": g.name("database", 3)})
		case n < 92:
			g.Call(c, "ce", "GetCostAndUsage", nil, Object{"errorCode": "AccessDenied", "errorMessage": "not authorized"})
		case n < 93:
			g.Call(c, "ec2", "TerminateInstances", Object{"instancesSet": Object{"items": []Object{{"instanceId": g.name("i", 9999)}}}})
		default:
			g.Call(c, "ec2", "CreateTags", Object{"tagSet": Object{"items": []Object{{"key": "owner", "value": g.name("team", 9)}}}})
		}
	}
}

func (g generator) sso() {
	account, person := g.account(), g.name("person", 60)+"@example.com"
	g.work(g.Assume(SAMLUser(account, person), account, "AWSReservedSSO_Developer_0123456789abcdef", person), 15)
}

func (g generator) ci() {
	home := Accounts()[0]
	runner := g.Assume(Service(home, "codebuild"), home, "ci-runner", g.name("build", 1e6))
	g.tick()
	deploy := g.Assume(runner, g.account(), "deploy", g.name("build", 1e6))
	g.work(deploy, 15)
	g.Call(deploy, "lambda", "UpdateFunctionCode20150331v2", Object{"functionName": g.name("api", 12), "s3Bucket": "artifacts"})
	g.Call(deploy, "cloudformation", "DeleteStack", Object{"stackName": g.name("preview", 500)})
}

func (g generator) workload() {
	account := g.account()
	g.work(g.Assume(Service(account, g.pick("lambda", "ecs-tasks", "ec2")), account, g.name("app", 30), g.name("task", 1e6)), 8)
}

func (g generator) service() {
	account := g.account()
	scaler := g.Assume(Service(account, "autoscaling"), account, "AWSServiceRoleForAutoScaling", "AutoScaling")
	scaler.Address, scaler.Identity["invokedBy"] = "autoscaling.amazonaws.com", "autoscaling.amazonaws.com"
	g.work(scaler, 2)
	for range 10 {
		g.tick()
		g.Call(Service(account, "cloudtrail"), "s3", "GetBucketAcl", Object{"bucketName": "trail", "acl": ""})
	}
}

func (g generator) script() { g.work(User(g.account(), g.name("script", 8)), 25) }

func (g generator) chain() {
	name := g.name("admin", 20)
	c := User(g.account(), name)
	for range 1 + g.Rand.IntN(3) {
		g.tick()
		c = g.Assume(c, g.account(), g.name("role", 12), name)
	}
	g.work(c, 25)
}

func (g generator) huawei() {
	name := g.name("operator", 10)
	user := HuaweiUser(huaweiAccount, name)
	if g.Rand.IntN(10) == 0 {
		g.Trace(user, "IAM", "loginFailed", name)
	}
	g.tick()
	g.HuaweiLogin(user, "on")
	for range 10 {
		g.tick()
		g.Trace(user, "ECS", g.pick("createServer", "startServer", "updateServer", "rebootServer"), g.name("web", 20))
	}
}

func (g generator) attack() {
	account, victim := g.account(), g.name("victim", 30)
	switch g.Rand.IntN(6) {
	case 0:
		for range 3 + g.Rand.IntN(8) {
			g.tick()
			g.Login(User(account, victim), "Failure")
		}
		g.tick()
		g.Login(User(account, victim), g.pick("Success", "Failure"))
	case 1:
		c := g.Assume(User(foreignAccount, "intruder"), account, "vendor-access", victim)
		g.tick()
		c = g.Assume(c, g.account(), "admin", victim)
		g.tick()
		g.Call(c, "cloudtrail", "StopLogging", Object{"name": "main"})
		g.Call(c, "iam", "DeleteUser", Object{"userName": victim})
	case 2:
		c, user := User(account, victim), g.name("backup", 1000)
		g.Call(c, "iam", "CreateUser", Object{"userName": user})
		g.tick()
		g.Call(c, "iam", "CreateAccessKey", Object{"userName": user})
		g.tick()
		g.Call(c, "iam", "AttachUserPolicy", Object{"userName": user, "policyArn": "arn:aws:iam::aws:policy/AdministratorAccess"})
	case 3:
		c := g.Assume(Service(account, "ec2"), account, "web", g.name("i", 1e6))
		g.work(c, 2)
		c.Address = "203.0.113.66"
		for i := range 30 {
			g.tick()
			g.Call(c, "secretsmanager", "GetSecretValue", Object{"secretId": fmt.Sprint("secret-", i)})
		}
	case 4:
		user := HuaweiUser(huaweiAccount, victim)
		g.HuaweiLogin(user, "off")
		g.tick()
		g.Trace(user, "CTS", "updateTracker", "system", Object{"request": `{"tracker_name":"system","status":"disabled"}`})
		g.Trace(g.Agency(fmt.Sprint(user.Identity["id"]), huaweiAccount, "ops"), "IAM", "deleteUser", "old")
	default:
		g.Trace(g.Agency("ffffeeeeddddccccbbbbaaaa99998888", huaweiAccount, "partner"), "ECS", "deleteServer", g.name("web", 20))
	}
	g.tick()
}

// Disordered returns the records in the order that they arrive in if each is up to lateness late.
func (l *Log) Disordered(lateness time.Duration) [][]byte {
	arrival, order := make([]time.Time, len(l.Records)), make([]int, len(l.Records))
	for i := range order {
		order[i], arrival[i] = i, l.Times[i].Add(time.Duration(l.Rand.Int64N(int64(lateness))))
	}
	slices.SortFunc(order, func(a, b int) int { return arrival[a].Compare(arrival[b]) })
	var records [][]byte
	for _, i := range order {
		records = append(records, l.Records[i])
	}
	return records
}
