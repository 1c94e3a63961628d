package company

import (
	"fmt"
	"time"
)

// survey logs a look at much of what an account has.
func (t *trail) survey(c caller) {
	for _, service := range []struct {
		name    string
		actions []string
	}{
		{"iam", []string{"ListUsers", "ListRoles", "ListGroups", "ListPolicies", "GetAccountSummary"}},
		{"s3", []string{"ListBuckets"}},
		{"ec2", []string{"DescribeInstances", "DescribeVpcs", "DescribeSubnets", "DescribeSecurityGroups"}},
		{"ec2", []string{"DescribeSnapshots", "DescribeVolumes", "DescribeImages", "DescribeKeyPairs"}},
		{"rds", []string{"DescribeDBInstances", "DescribeDBSnapshots", "DescribeDBClusters"}},
		{"lambda", []string{"ListFunctions20150331"}},
		{"kms", []string{"ListKeys", "ListAliases"}},
		{"secretsmanager", []string{"ListSecrets"}},
		{"ssm", []string{"DescribeParameters", "DescribeInstanceInformation"}},
		{"cloudtrail", []string{"DescribeTrails"}},
		{"guardduty", []string{"ListDetectors"}},
		{"dynamodb", []string{"ListTables"}},
		{"ecs", []string{"ListClusters"}},
		{"eks", []string{"ListClusters"}},
		{"ecr", []string{"DescribeRepositories"}},
		{"sns", []string{"ListTopics"}},
		{"organizations", []string{"DescribeOrganization"}},
	} {
		for _, action := range service.actions {
			t.call(c, service.name, action, nil)
		}
	}
}

// terraformJob logs a pipeline that compares an account with its description, secrets included, and changes it.
func (t *trail) terraformJob() {
	job := t.chainedPipeline(t.workloadAccount(), "terraform")
	job.agent = terraform
	t.survey(job)
	for i := range 6 {
		bucket := object{"bucketName": fmt.Sprint("shop-data-", i)}
		t.call(job, "s3", "GetBucketPolicy", bucket, object{"errorCode": "NoSuchBucketPolicy"})
		t.call(job, "ec2", "DescribeInstanceAttribute", object{"instanceId": t.instanceID(), "attribute": "userData"})
	}
	if t.coin() {
		t.readSecrets(job, "shop")
	}

	t.wait(5 * time.Minute)
	functions := object{"Service": host("lambda")}
	trust := policy(object{"Effect": "Allow", "Principal": functions, "Action": "sts:AssumeRole"})
	role := "preview-" + t.hex(4)
	const logging = "arn:aws:iam::aws:policy/service-role/AWSLambdaBasicExecutionRole"
	t.call(job, "iam", "CreateRole", object{"roleName": role, "assumeRolePolicyDocument": string(encode(trust))})
	t.call(job, "iam", "AttachRolePolicy", object{"roleName": role, "policyArn": logging})
	for range 3 {
		t.change(job)
	}
	job.agent = cli
	t.call(job, "ecs", "UpdateService", object{"cluster": "shop", "service": "web", "forceNewDeployment": true})
}

// releaseJob logs a pipeline that deploys with the CLI: to a function, to the cluster, and by CloudFormation.
func (t *trail) releaseJob() {
	job := t.pipeline(t.workloadAccount(), "release")
	t.call(job, "ecr", "GetAuthorizationToken", nil)
	t.call(job, "lambda", "UpdateFunctionCode20150331v2", object{"functionName": "thumbnails"})
	t.call(job, "eks", "DescribeCluster", object{"name": "main"})
	t.enterCluster(job)

	execution := grant{account: job.account, role: "stack-execution", name: "AWSCloudFormation"}
	t.call(job, "cloudformation", "UpdateStack", object{"stackName": "shop", "roleARN": execution.roleARN()})
	stack := t.assumeByService("cloudformation", execution).through("cloudformation")
	for range 4 {
		t.wait(time.Minute)
		t.change(stack)
		t.call(job, "cloudformation", "DescribeStacks", object{"stackName": "shop"})
	}
	t.call(job, "cloudformation", "DeleteStack", object{"stackName": "preview-" + t.hex(4)})
}

// backup logs AWS Backup making snapshots, and deleting those that have expired.
func (t *trail) backup() {
	const role = "AWSBackupDefaultServiceRole"
	account := t.workloadAccount()
	g := grant{account: account, role: "service-role/" + role, name: "AWSBackup-" + role}
	job := t.assumeByService("backup", g).through("backup")
	service := caller{account: account, identity: object{"accountId": account}}.through("backup")
	for range 5 {
		t.call(service, "backup", "BackupJobStarted", nil, serviceEvent(object{"backupJobId": t.uuid()}))
		t.call(job, "ec2", "CreateSnapshot", object{"volumeId": "vol-0" + t.hex(16)})
		t.wait(5 * time.Minute)
		t.call(job, "ec2", "DeleteSnapshot", object{"snapshotId": "snap-0" + t.hex(16)})
		t.call(job, "rds", "DeleteDBSnapshot", object{"dBSnapshotIdentifier": "awsbackup:job-" + t.uuid()})
	}
}

// scaleIn logs Auto Scaling ending an instance. The calls of a service-linked role often show no key.
func (t *trail) scaleIn() {
	const role = "aws-service-role/autoscaling.amazonaws.com/AWSServiceRoleForAutoScaling"
	g := grant{account: t.workloadAccount(), role: role, name: "AutoScaling"}
	scaling := t.assumeByService("autoscaling", g).through("autoscaling")
	delete(scaling.identity, "accessKeyId")
	t.call(scaling, "ec2", "TerminateInstances", t.someInstance())
}

// serviceEvents logs work of AWS's own that CloudTrail puts down to the root user.
func (t *trail) serviceEvents() {
	identity := object{
		"type":        "Root",
		"principalId": management,
		"arn":         iamARN(management, "root"),
		"accountId":   management,
	}
	root := caller{account: management, identity: identity}.from("AWS Internal", "AWS Internal")
	status := object{"id": "car-" + t.hex(32), "state": "SUCCEEDED"}
	t.call(root, "organizations", "CreateAccountResult", nil, serviceEvent(object{"createAccountStatus": status}))
	t.call(root.through("kms"), "kms", "RotateKey", nil, serviceEvent(object{"keyId": t.uuid()}))
}
