# METADATA
# description: |
#   The AWS techniques of Stratus Red Team, by its names for them. The records are our
#   own, and each technique must raise its rule from them alone, with no trusted accounts.
package techniques_test

import data.records_test as log

one(operation, request) := [log.call(log.ann, operation, request)]

each(n, operation, member, request) := [log.call(log.ann, operation, object.union(request, {member: $"i-{i}"})) |
	some i in numbers.range(1, n)
]

refused(records) := [log.denied(record) | some record in records]

series(identity, operations) := [log.call(identity, operation, null) | some operation in operations]

outsider := {"Statement": [{"Effect": "Allow", "Principal": {"AWS": "arn:aws:iam::999999999999:root"}}]}

added := {"add": {"items": [{"userId": "999999999999"}]}}

note := one("s3:PutObject", {"bucketName": "data", "key": "FILES-DELETED.txt"})

techniques.accelerated_instance_launch["ec2-launch-unusual-instances"] := refused(one(
	"ec2:RunInstances",
	{"instanceType": "p2.xlarge"},
))

techniques.account_enumeration["ec2-enumerate-from-instance"] := refused(series(log.instance, [
	"sts:GetCallerIdentity", "s3:ListBuckets", "iam:GetAccountSummary", "iam:ListRoles", "iam:ListUsers",
	"iam:GetAccountAuthorizationDetails", "ec2:DescribeSnapshots", "cloudtrail:DescribeTrails", "guardduty:ListDetectors",
]))

techniques.audit_log_narrowed["cloudtrail-event-selectors"] := one(
	"cloudtrail:PutEventSelectors",
	{"eventSelectors": [{"readWriteType": "ReadOnly", "includeManagementEvents": false}]},
)

techniques.audit_log_stopped := {
	"cloudtrail-delete": one("cloudtrail:DeleteTrail", {"name": "main"}),
	"cloudtrail-stop": one("cloudtrail:StopLogging", {"name": "main"}),
}

techniques.bucket_expiry_shortened["cloudtrail-lifecycle-rule"] := one(
	"s3:PutBucketLifecycle",
	{"LifecycleConfiguration": {"Rule": {"Status": "Enabled", "Filter": {"Prefix": "*"}, "Expiration": {"Days": 1}}}},
)

techniques.credentials_for_another_user := {
	"iam-backdoor-user": one("iam:CreateAccessKey", {"userName": "bo"}),
	"iam-create-user-login-profile": one("iam:CreateLoginProfile", {"userName": "bo"}),
	"iam-update-user-login-profile": one("iam:UpdateLoginProfile", {"userName": "bo"}),
}

techniques.function_code_changed := {
	"lambda-layer-extension": one("lambda:UpdateFunctionConfiguration20150331v2", {"layers": ["layer:1"]}),
	"lambda-overwrite-code": one("lambda:UpdateFunctionCode20150331v2", {"functionName": "api"}),
}

techniques.identity_provider_changed["rolesanywhere-create-trust-anchor"] := one("rolesanywhere:CreateTrustAnchor", {})

techniques.instance_secrets_harvested := {
	"ec2-get-password-data": refused(each(30, "ec2:GetPasswordData", "instanceId", {})),
	"ec2-download-user-data": refused(each(15, "ec2:DescribeInstanceAttribute", "instanceId", {"attribute": "userData"})),
}

techniques.login_without_mfa["console-login-without-mfa"] := [log.login("ann", "Success")]

techniques.mail_service_enumeration["ses-enumerate"] := series(
	log.ann,
	["ses:GetAccountSendingEnabled", "ses:GetSendQuota", "ses:ListIdentities"],
)

techniques.model_hijacking["bedrock-invoke-model"] := one("bedrock:InvokeModel", {"modelId": "large"})

techniques.new_admin_user["iam-create-admin-user"] := [
	log.call(log.ann, "iam:CreateUser", {"userName": "eve"}),
	log.call(log.ann, "iam:AttachUserPolicy", {"userName": "eve", "policyArn": "arn:aws:iam::aws:policy/IAMFullAccess"}),
	log.call(log.ann, "iam:CreateAccessKey", {"userName": "eve"}),
]

techniques.objects_reencrypted["s3-ransomware-client-side-encryption"] := each(
	10, "s3:CopyObject", "key",
	{"x-amz-server-side-encryption-customer-algorithm": "AES256"},
)

techniques.organization_left["organizations-leave"] := refused(one("organizations:LeaveOrganization", null))

techniques.port_opened_to_world["ec2-security-group-open-port-22-ingress"] := one(
	"ec2:AuthorizeSecurityGroupIngress",
	{"ipPermissions": {}, "ipProtocol": "tcp", "fromPort": 22, "toPort": 22, "cidrIp": "0.0.0.0/0"},
)

techniques.ransom_note_uploaded := {
	"s3-ransomware-batch-deletion": array.concat(one("s3:DeleteObjects", {"bucketName": "data"}), note),
	"s3-ransomware-individual-deletion": array.concat(each(10, "s3:DeleteObject", "key", {}), note),
}

techniques.remote_command := {
	"ssm-send-command": one("ssm:SendCommand", {"instanceIds": ["i-1", "i-2", "i-3"]}),
	"ssm-start-session": each(3, "ssm:StartSession", "target", {}),
	"ec2-instance-connect": each(3, "ec2-instance-connect:SendSSHPublicKey", "instanceId", {}),
	"ec2-serial-console-send-ssh-public-key": one("ec2-instance-connect:SendSerialConsoleSSHPublicKey", {}),
}

techniques.resource_shared := {
	"s3-backdoor-bucket-policy": one("s3:PutBucketPolicy", {"bucketPolicy": outsider}),
	"lambda-backdoor-function": one("lambda:AddPermission20150331v2", {"principal": "*"}),
}

techniques.role_opened_to_outsiders := {
	"iam-backdoor-role": one("iam:UpdateAssumeRolePolicy", {"policyDocument": json.marshal(outsider)}),
	"iam-create-backdoor-role": one("iam:CreateRole", {"assumeRolePolicyDocument": json.marshal(outsider)}),
}

techniques.secrets_harvested := {
	"secretsmanager-retrieve-secrets": each(20, "secretsmanager:GetSecretValue", "secretId", {}),
	"ssm-retrieve-securestring-parameters": [log.call(log.ann, "ssm:GetParameters", request) |
		some batch in ["a", "b", "c"]
		request := {"withDecryption": true, "names": [$"/{batch}/{i}" | some i in numbers.range(1, 10)]}
	],
}

techniques.secrets_swept["secretsmanager-batch-retrieve-secrets"] := one(
	"secretsmanager:BatchGetSecretValue",
	{"filters": [{"key": "tag-key", "values": ["team"]}]},
)

techniques.service_log_removed := {
	"dns-delete-logs": one("route53resolver:DeleteResolverQueryLogConfig", {}),
	"vpc-remove-flow-logs": one("ec2:DeleteFlowLogs", {}),
}

techniques.session_minted["sts-federation-token"] := one("sts:GetFederationToken", {"name": "x"})

techniques.snapshot_shared := {
	"ec2-share-ami": one("ec2:ModifyImageAttribute", {"launchPermission": added}),
	"ec2-share-ebs-snapshot": one("ec2:ModifySnapshotAttribute", {"createVolumePermission": added}),
	"rds-share-snapshot": one("rds:ModifyDBSnapshotAttribute", {"valuesToAdd": ["999999999999"]}),
}

techniques.startup_script_changed := {
	"ec2-user-data": one("ec2:ModifyInstanceAttribute", {"userData": "<sensitiveDataRemoved>"}),
	"sagemaker-update-lifecycle-config": one("sagemaker:UpdateNotebookInstance", {"lifecycleConfigName": "x"}),
}

# The thief's key differs from the instance's own, and anonymising has left an impossible address.
techniques.workload_credentials_moved["ec2-steal-instance-credentials"] := [
	log.call(log.instance, "ssm:UpdateInstanceInformation", {}),
	log.from("255.090.254.5", log.call(object.union(log.instance, {"accessKeyId": "ASIA2"}), "ec2:DescribeInstances", {})),
]

test_each_technique_raises_one_alert_of_its_rule[name] if {
	some id, cases in techniques
	some name, records in cases
	count(log.alerts(id, records)) == 1
}
