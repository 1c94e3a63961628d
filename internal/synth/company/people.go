package company

import (
	"crypto/sha256"
	"fmt"
	"maps"
	"time"
)

func (t *trail) somePerson() string {
	return t.oneOf("amara", "bjorn", "chen", "dalia", "emeka", "farah", "goran", "hana")
}

func email(person string) string { return person + "@example.com" }

// operate logs a stretch of a person's work: looking around, and a few changes that need care.
func (t *trail) operate(c caller) {
	for range 2 + t.random.IntN(3) {
		t.wait(10 * time.Minute)
		t.call(c, "ec2", t.oneOf("DescribeInstances", "DescribeVolumes", "DescribeSecurityGroups"), object{})
		t.call(c, "s3", "ListBuckets", nil)
		t.call(c, "iam", t.oneOf("ListRoles", "ListPolicies"), nil)
		t.change(c)
	}
}

// change logs one everyday change.
func (t *trail) change(c caller) {
	name := "trial-" + t.hex(4)
	switch t.random.IntN(8) {
	case 0:
		t.call(c, "ec2", "StopInstances", t.someInstance())
	case 1:
		t.call(c, "ec2", "TerminateInstances", t.someInstance())
		t.call(c, "ec2", "DeleteVolume", object{"volumeId": "vol-0" + t.hex(16)})
	case 2:
		t.call(c, "s3", "DeleteBucket", object{"bucketName": name})
	case 3:
		t.call(c, "rds", "DeleteDBSnapshot", object{"dBSnapshotIdentifier": name})
	case 4:
		reads := policy(object{"Effect": "Allow", "Action": "s3:GetObject", "Resource": "arn:aws:s3:::" + name + "/*"})
		document := string(encode(reads))
		t.call(c, "iam", "PutRolePolicy", object{"roleName": "shop", "policyName": name, "policyDocument": document})
		t.call(c, "iam", "DeleteRolePolicy", object{"roleName": "shop", "policyName": "old"})
	case 5:
		t.call(c, "iam", "DetachRolePolicy", object{"roleName": name, "policyArn": iamARN(c.account, "policy/"+name)})
		t.call(c, "iam", "DeleteRole", object{"roleName": name})
	case 6:
		t.putBucketPolicy(c, name, object{
			"Effect":    "Deny",
			"Principal": "*",
			"Action":    "s3:*",
			"Condition": object{"Bool": object{"aws:SecureTransport": "false"}},
		})
	case 7:
		rule := object{
			"ipProtocol": "tcp",
			"fromPort":   5432,
			"toPort":     5432,
			"ipRanges":   object{"items": []object{{"cidrIp": "10.20.0.0/16"}}},
		}
		request := object{"groupId": "sg-0" + t.hex(16), "ipPermissions": object{"items": []object{rule}}}
		t.call(c, "ec2", t.oneOf("AuthorizeSecurityGroupIngress", "RevokeSecurityGroupIngress"), request)
	}
}

// putBucketPolicy logs a policy of one statement, which is about the bucket's objects.
func (t *trail) putBucketPolicy(c caller, bucket string, statement object) {
	statement["Resource"] = "arn:aws:s3:::" + bucket + "/*"
	t.call(c, "s3", "PutBucketPolicy", object{"bucketName": bucket, "policy": "", "bucketPolicy": policy(statement)})
}

// portalSignIn logs a sign-in to Identity Center, and returns the person as its portal logs them.
func (t *trail) portalSignIn(person string) caller {
	sum := sha256.Sum256([]byte(person))
	user := object{
		"userId":           fmt.Sprintf("%x-%x-%x-%x-%x", sum[:4], sum[4:6], sum[6:8], sum[8:10], sum[10:16]),
		"identityStoreArn": "arn:aws:identitystore::" + management + ":identitystore/d-93670a1b2c",
	}
	identity := object{
		"type":         "IdentityCenterUser",
		"accountId":    management,
		"onBehalfOf":   user,
		"credentialId": t.hex(32),
	}
	c := caller{account: management, identity: identity}.from(t.newAddress(), browser)
	workflow := t.uuid()
	step := func(action, factors, result string) *Record {
		t.wait(10 * time.Second)
		data := object{"AuthWorkflowID": workflow, "CredentialType": factors, "UserName": email(person)}
		members := serviceEvent(object{action: result})
		members["additionalEventData"] = data
		return t.log(c, "signin", action, nil, members)
	}

	factors := t.oneOf("EXTERNAL_IDP", "PASSWORD,TOTP")
	if factors != "EXTERNAL_IDP" {
		step("CredentialChallenge", "PASSWORD", "Success")
		if t.random.IntN(5) == 0 {
			step("CredentialVerification", "PASSWORD", "Failure")
		}
		step("CredentialVerification", "PASSWORD", "Success")
		step("CredentialChallenge", "TOTP", "Success")
		step("CredentialVerification", "TOTP", "Success")
	}
	step("UserAuthentication", factors, "Success").Grants = workflow
	t.call(c, "sso", "ListAccounts", nil, serviceEvent(nil))
	return c
}

// permissionSet logs a person getting a session from the portal, by the action GetRoleCredentials or Federate.
// The session's calls have another key than the one that its grant shows.
func (t *trail) permissionSet(person, action string) caller {
	portal := t.portalSignIn(person)
	account := t.workloadAccount()
	set := t.oneOf("AdministratorAccess", "Operator")
	session := t.assumeWithSAML(
		iamARN(account, "saml-provider/AWSSSO_5be1c07a94d3f268_DO_NOT_DELETE"),
		"https://portal.sso."+region+".amazonaws.com/saml/assertion/NDEwMDAw",
		grant{
			account: account,
			role:    "aws-reserved/sso.amazonaws.com/" + region + "/AWSReservedSSO_" + set + "_7c41e9a0b35d82f6",
			name:    email(person),
		},
	)
	details := object{"account_id": account, "role_name": set}
	t.log(portal, "sso", action, nil, serviceEvent(details)).Grants = session.session

	session = session.with("accessKeyId", t.newKey()).from(portal.address, cli)
	if t.coin() {
		session = session.with("onBehalfOf", portal.identity["onBehalfOf"])
	}
	return session
}

func (t *trail) identityCenterCLI() {
	session := t.permissionSet(t.somePerson(), "GetRoleCredentials")
	t.call(session, "sts", "GetCallerIdentity", nil)
	t.operate(session)
	if t.coin() {
		name := fmt.Sprint("botocore-session-", t.now.Unix())
		t.operate(t.assume(session, "AssumeRole", grant{account: t.workloadAccount(), role: "db-admin", name: name}))
	}
}

func (t *trail) identityCenterConsole() {
	session := t.permissionSet(t.somePerson(), "Federate")
	t.operate(t.openConsole(session, object{"MFAUsed": "No", "MobileVersion": "No"}))
}

// samlConsole logs someone who comes from the company's identity provider. AWS does not learn of their second factor.
func (t *trail) samlConsole() {
	account := t.workloadAccount()
	provider := iamARN(account, "saml-provider/corporate")
	g := grant{account: account, role: "engineer", name: email(t.somePerson())}
	session := t.assumeWithSAML(provider, "https://login.example.com/saml", g).from(t.newAddress(), browser)
	login := caller{account: account, session: session.session, identity: maps.Clone(session.identity)}
	delete(login.identity, "sessionContext")
	t.consoleLogin(login.from(session.address, browser), object{"MFAUsed": "No", "SamlProviderArn": provider})
	t.operate(t.inConsole(session))
}

// openConsole logs a console login of a session that exists already.
func (t *trail) openConsole(session caller, data object) caller {
	t.consoleLogin(session.from(session.address, browser), data)
	return t.inConsole(session)
}

func (t *trail) consoleLogin(c caller, data object) {
	c.identity = maps.Clone(c.identity)
	delete(c.identity, "accessKeyId")
	t.log(c, "signin", "ConsoleLogin", nil, object{
		"eventType":           "AwsConsoleSignIn",
		"responseElements":    object{"ConsoleLogin": "Success"},
		"additionalEventData": data,
	}).Grants = c.session
}

// inConsole returns a session as the console uses it, which is with a key of its own.
func (t *trail) inConsole(session caller) caller {
	session.members = object{"sessionCredentialFromConsole": "true"}
	return session.with("accessKeyId", t.newKey()).from(session.address, browser)
}

// keyUser returns an IAM user with a long-term key.
func (t *trail) keyUser(account, name string) caller {
	userARN := iamARN(account, "user/"+name)
	identity := object{
		"type":        "IAMUser",
		"principalId": uniqueID("AIDA", userARN),
		"arn":         userARN,
		"accountId":   account,
		"accessKeyId": uniqueID("AKIA", userARN)[:20],
		"userName":    name,
	}
	return caller{account: account, identity: identity}.from(t.newAddress(), cli)
}

// userWithMFA logs an IAM user who takes a session with a second factor, and then a role. The role's
// calls may or may not repeat that there was one.
func (t *trail) userWithMFA() {
	name := t.somePerson()
	user := t.keyUser(management, name)
	key := t.newKey()
	request := object{"serialNumber": iamARN(management, "mfa/"+name), "durationSeconds": 3600}
	response := object{"responseElements": object{"credentials": t.credentials(key)}}
	t.log(user, "sts", "GetSessionToken", request, response).Grants = key

	user = user.with("accessKeyId", key).with("sessionContext", object{"attributes": t.attributes(true)})
	if t.coin() {
		t.change(user)
	}
	g := grant{account: t.oneOf(Accounts()...), role: "on-call", name: name, mfa: t.coin()}
	session := t.assume(user, "AssumeRole", g)
	t.operate(session)
	if t.coin() {
		t.operate(t.assume(session, "AssumeRole", grant{account: production, role: "db-admin", name: name}))
	}
}

// loadBalancerLogs logs a person letting the region's load balancers, which have an account of AWS's, write their logs.
func (t *trail) loadBalancerLogs() {
	const loadBalancers = "156460612806"
	session := t.permissionSet(t.somePerson(), "GetRoleCredentials")
	t.putBucketPolicy(session.from(session.address, t.oneOf(cli, terraform)), "access-logs-"+session.account, object{
		"Effect":    "Allow",
		"Principal": object{"AWS": iamARN(loadBalancers, "root")},
		"Action":    "s3:PutObject",
	})
}
