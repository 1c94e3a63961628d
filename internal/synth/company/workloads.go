package company

import (
	"fmt"
	"time"
)

// readSecrets logs the reading of twenty secrets. Secrets Manager has KMS decrypt some in the caller's name.
func (t *trail) readSecrets(c caller, folder string) {
	for i := range 20 {
		secret := arn("secretsmanager", c.account, fmt.Sprintf("secret:%s/item-%d", folder, i))
		t.call(c, "secretsmanager", "GetSecretValue", object{"secretId": secret})
		if i%5 == 0 {
			request := object{"encryptionContext": object{"SecretARN": secret}}
			t.log(c.through("secretsmanager"), "kms", "Decrypt", request)
		}
	}
}

// enterCluster logs a login to EKS. The caller signs a GetCallerIdentity, and the control plane sends it.
func (t *trail) enterCluster(c caller) {
	for range 2 {
		t.call(c.from(t.newAddress(), "Go-http-client/1.1"), "sts", "GetCallerIdentity", nil)
	}
}

// clusterNode logs an EKS node, which reaches the registry through an endpoint in its own network.
func (t *trail) clusterNode() {
	node := t.instance(t.workloadAccount(), "eks-node")
	network := node.from(node.address, goSDK+" amazon-vpc-cni-k8s/version/v1.19.5")
	kubelet := node.from(fmt.Sprint("10.20.3.", 4+t.random.IntN(250)), goSDK)
	kubelet.members = object{"vpcEndpointId": "vpce-0" + t.hex(16)}
	for range 5 {
		t.enterCluster(node)
		t.call(network, "ec2", "DescribeNetworkInterfaces", object{})
		t.call(network, "ec2", "AssignPrivateIpAddresses", object{"networkInterfaceId": "eni-0" + t.hex(16)})
		t.call(kubelet, "ecr", "GetAuthorizationToken", nil)
		t.wait(14 * time.Minute)
	}
}

// somePod starts a pod that gets its role in either way.
func (t *trail) somePod(name string) caller {
	if t.coin() {
		return t.irsaPod(t.workloadAccount(), name)
	}
	return t.identityPod(t.workloadAccount(), name)
}

// secretsOperator logs a pod that copies secrets into the cluster.
func (t *trail) secretsOperator() { t.readSecrets(t.somePod("secrets-sync"), "cluster") }

// volumeDriver logs a pod that clears away what other pods have left.
func (t *trail) volumeDriver() {
	pod := t.somePod("volume-driver")
	for range 3 {
		t.wait(15 * time.Minute)
		volume := object{"volumeId": "vol-0" + t.hex(16)}
		t.call(pod, "ec2", "DescribeVolumes", object{})
		t.call(pod, "ec2", "DetachVolume", volume)
		t.call(pod, "ec2", "DeleteVolume", volume)
	}
}

func (t *trail) serverStart() { t.readSecrets(t.instance(t.workloadAccount(), "billing"), "billing") }

func (t *trail) taskStart() { t.readSecrets(t.task(t.workloadAccount(), "shop"), "shop") }

// busyFunction logs a function whose calls leave by several addresses.
func (t *trail) busyFunction() {
	function := t.function(t.workloadAccount(), t.oneOf("thumbnails", "receipts", "stock-feed"))
	addresses := []string{function.address, t.newAddress()}
	for range 8 {
		t.wait(5 * time.Minute)
		function.address = t.oneOf(addresses...)
		t.call(function, "secretsmanager", "GetSecretValue", object{"secretId": "shop/database"})
		t.call(function, "dynamodb", "DescribeTable", object{"tableName": "orders"})
	}
}

// rotation logs a function that renews a technical user's key and a database's password.
func (t *trail) rotation() {
	const user = "mail-relay"
	function := t.function(t.workloadAccount(), "rotate-credentials")
	old := uniqueID("AKIA", t.uuid())[:20]
	t.call(function, "iam", "ListAccessKeys", object{"userName": user})
	t.createKey(function, user)
	t.call(function, "secretsmanager", "PutSecretValue", object{"secretId": user})
	t.call(function, "iam", "UpdateAccessKey", object{"userName": user, "accessKeyId": old, "status": "Inactive"})
	t.call(function, "iam", "DeleteAccessKey", object{"userName": user, "accessKeyId": old})

	t.call(function, "secretsmanager", "GetRandomPassword", object{"passwordLength": 32})
	t.call(function, "rds", "ModifyDBInstance", object{
		"dBInstanceIdentifier": "orders",
		"masterUserPassword":   "HIDDEN_DUE_TO_SECURITY_REASONS",
		"applyImmediately":     true,
	})
	t.call(function, "secretsmanager", "PutSecretValue", object{"secretId": "shop/database"})
}

func (t *trail) createKey(c caller, user string) {
	key := object{"accessKeyId": uniqueID("AKIA", t.uuid())[:20], "userName": user, "status": "Active"}
	t.call(c, "iam", "CreateAccessKey", object{"userName": user}, object{"responseElements": object{"accessKey": key}})
}

// officeServer logs a server in the office that switches a test machine off.
func (t *trail) officeServer() {
	server := t.certifiedServer(staging, "scheduler")
	t.call(server, "ec2", "DescribeInstances", object{})
	t.call(server, "ec2", "StopInstances", t.someInstance())
}
