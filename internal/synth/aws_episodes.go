package synth

import "fmt"

const (
	awsHomeAccount    = "111100001111"
	awsSecondAccount  = "222200002222"
	awsThirdAccount   = "333300003333"
	awsFourthAccount  = "444400004444"
	awsForeignAccount = "999988887777"
)

func (g generator) awsAccount() string {
	return g.pick(awsHomeAccount, awsSecondAccount, awsThirdAccount, awsFourthAccount)
}

// awsCalls logs about so many everyday calls.
func (g generator) awsCalls(c Caller, about int) {
	for range g.between(1, 2*about) {
		g.tick()
		g.awsEverydayCall(c)
	}
}

// awsEverydayCall logs a read as a rule, sometimes a change, and now and then a refusal.
func (g generator) awsEverydayCall(c Caller) {
	switch percentile := g.Rand.IntN(100); {
	case percentile < 40:
		filter := Object{"name": "vpc-id", "valueSet": ec2Set(Object{"value": g.name("vpc", 50)})}
		action := g.pick("DescribeInstances", "DescribeRouteTables", "DescribeSubnets", "DescribeSecurityGroups")
		g.Call(c, "ec2", action, Object{"filterSet": ec2Set(filter)})
	case percentile < 60:
		action := g.pick("GetBucketAcl", "GetBucketPolicy", "GetBucketTagging")
		g.Call(c, "s3", action, Object{"bucketName": g.name("assets", 40)})
	case percentile < 75:
		action := g.pick("GetRole", "ListAttachedRolePolicies")
		g.Call(c, "iam", action, Object{"roleName": g.name("app", 30)})
	case percentile < 88:
		g.Call(c, "kms", "Decrypt", Object{"encryptionAlgorithm": "SYMMETRIC_DEFAULT"}, Object{"readOnly": true})
	case percentile < 91:
		g.Call(c, "secretsmanager", "GetSecretValue", Object{"secretId": g.name("database", 3)})
	case percentile < 92:
		g.Call(c, "ce", "GetCostAndUsage", nil, Object{"errorCode": "AccessDenied", "errorMessage": "not authorized"})
	case percentile < 93:
		instance := Object{"instanceId": g.name("i", 9999)}
		g.Call(c, "ec2", "TerminateInstances", Object{"instancesSet": ec2Set(instance)})
	default:
		tag := Object{"key": "owner", "value": g.name("team", 9)}
		g.Call(c, "ec2", "CreateTags", Object{"tagSet": ec2Set(tag)})
	}
}

// ec2Set returns a list of one item, in the form that EC2 logs.
func ec2Set(item Object) Object {
	return Object{"items": []Object{item}}
}

func (g generator) awsSingleSignOn() {
	account := g.awsAccount()
	person := g.name("person", 60) + "@example.com"
	session := g.Assume(SAMLUser(account, person), account, "AWSReservedSSO_Developer_0123456789abcdef", person)
	g.awsCalls(session, 15)
}

func (g generator) awsPipeline() {
	runner := g.Assume(Service(awsHomeAccount, "codebuild"), awsHomeAccount, "ci-runner", g.name("build", 1e6))
	g.tick()
	account := g.awsAccount()
	deploy := g.Assume(runner, account, "deploy", g.name("build", 1e6))
	g.awsCalls(deploy, 15)
	code := Object{"functionName": g.name("api", 12), "s3Bucket": "artifacts"}
	g.Call(deploy, "lambda", "UpdateFunctionCode20150331v2", code)
	g.Call(deploy, "cloudformation", "DeleteStack", Object{"stackName": g.name("preview", 500)})
}

func (g generator) awsWorkload() {
	account := g.awsAccount()
	service := Service(account, g.pick("lambda", "ecs-tasks", "ec2"))
	role := g.name("app", 30)
	session := g.Assume(service, account, role, g.name("task", 1e6))
	g.awsCalls(session, 8)
}

func (g generator) awsBackground() {
	account := g.awsAccount()
	service := Service(account, "autoscaling")
	scaler := g.Assume(service, account, "AWSServiceRoleForAutoScaling", "AutoScaling")
	scaler.Address = service.Address
	scaler.Identity["invokedBy"] = service.Address
	g.awsCalls(scaler, 2)
	for range 10 {
		g.tick()
		g.Call(Service(account, "cloudtrail"), "s3", "GetBucketAcl", Object{"bucketName": "trail", "acl": ""})
	}
}

func (g generator) awsScript() {
	account := g.awsAccount()
	g.awsCalls(User(account, g.name("script", 8)), 25)
}

func (g generator) awsRoleChain() {
	name := g.name("admin", 20)
	c := User(g.awsAccount(), name)
	for range g.between(1, 3) {
		g.tick()
		account := g.awsAccount()
		c = g.Assume(c, account, g.name("role", 12), name)
	}
	g.awsCalls(c, 25)
}

func (g generator) awsGuessedPassword(account, victim string) {
	user := User(account, victim)
	for range g.between(3, 10) {
		g.tick()
		g.Login(user, "Failure")
	}
	g.tick()
	g.Login(user, g.pick("Success", "Failure"))
}

// awsIntruder comes from a foreign account through a vendor's role, and stops the trail.
func (g generator) awsIntruder(account, victim string) {
	vendor := g.Assume(User(awsForeignAccount, "intruder"), account, "vendor-access", victim)
	g.tick()
	admin := g.Assume(vendor, g.awsAccount(), "admin", victim)
	g.tick()
	g.Call(admin, "cloudtrail", "StopLogging", Object{"name": "main"})
	g.Call(admin, "iam", "DeleteUser", Object{"userName": victim})
}

func (g generator) awsBackdoorUser(account, victim string) {
	const administrator = "arn:aws:iam::aws:policy/AdministratorAccess"
	c := User(account, victim)
	backdoor := g.name("backup", 1000)
	g.Call(c, "iam", "CreateUser", Object{"userName": backdoor})
	g.tick()
	g.Call(c, "iam", "CreateAccessKey", Object{"userName": backdoor})
	g.tick()
	g.Call(c, "iam", "AttachUserPolicy", Object{"userName": backdoor, "policyArn": administrator})
}

func (g generator) awsStolenInstanceCredentials(account string) {
	instance := g.Assume(Service(account, "ec2"), account, "web", g.name("i", 1e6))
	g.awsCalls(instance, 2)
	instance.Address = attackerAddress
	for i := range 30 {
		g.tick()
		g.Call(instance, "secretsmanager", "GetSecretValue", Object{"secretId": fmt.Sprint("secret-", i)})
	}
}
