package company

import "strings"

// This file starts a session of each kind of machine. Each function logs the grant and the machine's first calls.

func (t *trail) instance(account, role string) caller {
	session := t.assumeByService("ec2", grant{account: account, role: role, name: t.instanceID()})
	session = session.withContext("ec2RoleDelivery", t.oneOf("1.0", "2.0")).from(t.newAddress(), javaSDK)
	agent := session.from(session.address, "aws-sdk-go/1.55.5 (go1.23.8; linux; amd64) amazon-ssm-agent/3.3.2299.0")
	t.call(agent, "ssm", "UpdateInstanceInformation", object{"agentStatus": "Active", "platformType": "Linux"})
	return session
}

func (t *trail) task(account, role string) caller {
	session := t.assumeByService("ecs-tasks", grant{account: account, role: role, name: t.hex(32)})
	session = session.from(t.newAddress(), javaSDK+" exec-env/"+t.oneOf("AWS_ECS_FARGATE", "AWS_ECS_EC2"))
	t.call(session, "ssm", "GetParameter", object{"name": "/" + role + "/settings"})
	return session
}

// function starts a Lambda function. Lambda writes the function's logs with its key, but from another address.
func (t *trail) function(account, name string) caller {
	session := t.assumeByService("lambda", grant{account: account, role: "service-role/" + name + "-role", name: name})
	if t.coin() {
		session = session.with("inScopeOf", object{
			"issuerType":          "AWS::Lambda::Function",
			"credentialsIssuedTo": arn("lambda", account, "function:"+name),
		})
	}
	worker := session.from(t.newAddress(), "awslambda-worker/1.0")
	stream := object{"logGroupName": "/aws/lambda/" + name, "logStreamName": "2026/03/02/[$LATEST]" + t.hex(32)}
	t.call(worker, "logs", "CreateLogStream", stream)

	session = session.from(t.newAddress(), pythonSDK+" exec-env/AWS_Lambda_python3.13")
	t.call(session, "ssm", "GetParameter", object{"name": "/" + name + "/settings"})
	return session
}

// irsaPod starts a pod that exchanges its service account's token for a role.
func (t *trail) irsaPod(account, name string) caller {
	issuer := "oidc.eks." + region + ".amazonaws.com/id/" + strings.Repeat(account[:8], 4)
	g := grant{account: account, role: name, name: t.now.Format("20060102150405") + "00000"}
	session := t.assumeWithToken(issuer, "system:serviceaccount:platform:"+name, goSDK, g)
	t.call(session, "sts", "GetCallerIdentity", nil)
	return session
}

// identityPod starts a pod that gets its role from EKS Pod Identity, through its node.
func (t *trail) identityPod(account, name string) caller {
	node := t.instance(account, "eks-node")
	request := object{"clusterName": "main", "token": "HIDDEN_DUE_TO_SECURITY_REASONS"}
	t.call(node.from(node.address, goSDK), "eks-auth", "AssumeRoleForPodIdentity", request)

	pod := name + "-" + t.hex(5)
	tags := []object{
		{"key": "eks-cluster-arn", "value": arn("eks", account, "cluster/main")},
		{"key": "eks-cluster-name", "value": "main"},
		{"key": "kubernetes-namespace", "value": "platform"},
		{"key": "kubernetes-service-account", "value": name},
		{"key": "kubernetes-pod-name", "value": pod},
		{"key": "kubernetes-pod-uid", "value": t.uuid()},
	}
	g := grant{account: account, role: name, name: "eks-main-" + pod + "-" + t.uuid(), request: object{"tags": tags}}
	session := t.assumeByService("pods.eks", g).from(node.address, goSDK)
	t.call(session, "sts", "GetCallerIdentity", nil)
	return session
}

// pipeline starts a job of GitHub Actions.
func (t *trail) pipeline(account, role string) caller {
	const action = "aws-sdk-js/3.799.0 ua/2.1 os/linux#6.11.0 lang/js configure-aws-credentials-for-github-actions"
	subject := "repo:example-shop/" + t.oneOf("infrastructure:ref:refs/heads/main", "storefront:environment:live")
	g := grant{account: account, role: role, name: "GitHubActions"}
	session := t.assumeWithToken("token.actions.githubusercontent.com", subject, action, g)
	t.call(session, "sts", "GetCallerIdentity", nil)
	return session.from(session.address, cli)
}

// chainedPipeline starts a job that arrives in the tooling account, and goes on to a role in the given one.
func (t *trail) chainedPipeline(account, role string) caller {
	job := t.pipeline(tooling, "github-entry")
	session := t.assume(job, "AssumeRole", grant{account: account, role: role, name: "deploy-" + t.hex(8)})
	t.call(session, "sts", "GetCallerIdentity", nil)
	return session
}

// certifiedServer starts a server outside AWS that shows its certificate to Roles Anywhere.
func (t *trail) certifiedServer(account, role string) caller {
	subject := "CN=" + role + ".office.example.com"
	source := object{"sourceIdentity": subject}
	g := grant{account: account, role: role, name: t.hex(32), request: source, response: source}
	session := t.assumeByService("rolesanywhere", g).withContext("sourceIdentity", subject).from(t.newAddress(), cli)

	identity := object{"type": "Unknown", "principalId": "", "arn": "", "accountId": account, "accessKeyId": ""}
	server := caller{account: account, identity: identity}.from(session.address, "CredHelper/1.6.0 (go1.24.2; linux)")
	request := object{
		"roleArn":        g.roleARN(),
		"profileArn":     arn("rolesanywhere", account, "profile/"+t.uuid()),
		"trustAnchorArn": arn("rolesanywhere", account, "trust-anchor/"+t.uuid()),
	}
	issued := t.issued(g, session)
	issued["roleArn"] = g.roleARN()
	response := object{"responseElements": object{"credentialSet": []object{issued}, "x509Subject": subject}}
	t.log(server, "rolesanywhere", "CreateSession", request, response).Grants = session.session
	t.call(session, "sts", "GetCallerIdentity", nil)
	return session
}
