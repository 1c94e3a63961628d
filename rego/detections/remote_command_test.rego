package detections.remote_command_test

import data.detections.remote_command as rule
import data.lib.sample_test as sample

test_fires[name] if {
	some name, event in {
		"command": sample.aws("ssm", "SendCommand", {}),
		"denied shell": sample.denied(sample.aws("ssm", "StartSession", {})),
		"serial console": sample.aws("ec2-instance-connect", "SendSerialConsoleSSHPublicKey", {}),
		"huawei": sample.huawei("ecs", "createServerRemoteConsoles", {}),
	}
	rule.match == {{"detail": "credentials that carried no second factor"}} with input as event
}

test_quiet[name] if {
	some name, event in {
		"single sign-on": sample.by(sample.sso, sample.aws("ssm", "StartSession", {})),
		"patching": sample.by(sample.service, sample.aws("ssm", "SendCommand", {})),
	}
	rule.match == set() with input as event
}

test_claims_only_what_the_logs_show[detail] if {
	some detail, principal in {
		"a machine's credentials": sample.instance,
		"credentials for which the logs show no second factor": sample.admin,
	}
	rule.match == {{"detail": detail}} with input as sample.by(principal, sample.aws("ssm", "SendCommand", {}))
}
