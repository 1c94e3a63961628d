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
	rule.match == {{}} with input as event
}

test_quiet[name] if {
	some name, event in {
		"single sign-on": sample.by(sample.sso, sample.aws("ssm", "StartSession", {})),
		"patching": sample.by(sample.service, sample.aws("ssm", "SendCommand", {})),
	}
	rule.match == set() with input as event
}
