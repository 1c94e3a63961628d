package normalize

import (
	"strings"
	"time"
)

// Behind says whether a person or a machine is behind a call.
type Behind string

// The values of Behind. A user's long-term key counts as the person's. BehindUnknown is that
// of a session whose grant the logs do not show, and of a caller whom they do not name.
const (
	BehindPerson  Behind = "person"
	BehindMachine Behind = "machine"
	BehindUnknown Behind = "unknown"
)

// Behind returns what holds for principals of the kind, unless their records or grants show more.
func (k Kind) Behind() Behind {
	switch k {
	case KindRoot, KindUser, KindSSO, KindFederated:
		return BehindPerson
	case KindWorkload, KindService:
		return BehindMachine
	}
	return BehindUnknown
}

// Holder is what the cloud issued credentials to. It does not say who uses them now.
type Holder string

// The holders.
const (
	HolderInstance    Holder = "instance"    // a virtual machine
	HolderTask        Holder = "task"        // a container task
	HolderFunction    Holder = "function"    // a serverless function
	HolderPod         Holder = "pod"         // a Kubernetes pod or its service account
	HolderPipeline    Holder = "pipeline"    // a job of a build or deployment service
	HolderCertificate Holder = "certificate" // a server that showed a certificate
	HolderGuest       Holder = "guest"       // an app's user who has not logged in
	HolderVendor      Holder = "vendor"      // another company, to which the principal lent its rights
)

// setBehind fills in what the mapper has left to the kinds.
func setBehind(e *Event) {
	if e.Principal.Behind == "" {
		e.Principal.Behind = e.Principal.Kind.Behind()
	}
	for i := range e.Delegation {
		if p := &e.Delegation[i]; p.Behind == "" {
			p.Behind = p.Kind.Behind()
		}
	}
}

// kubernetesSubjectPrefix starts the subject of a Kubernetes service account's token. NAMESPACE:NAME follows.
const kubernetesSubjectPrefix = "system:serviceaccount:"

// setTokenHolder reads the subject of an OpenID Connect token, which may be empty. The provider's host is
// empty if the record does not give it. Such tokens are taken for machines', whose usual way in they are.
func setTokenHolder(p *Principal, host, subject string) {
	p.Behind = BehindMachine
	p.HolderName = subject
	serviceAccount, isKubernetes := strings.CutPrefix(subject, kubernetesSubjectPrefix)
	namesRepository := strings.HasPrefix(subject, "repo:") || strings.HasPrefix(subject, "project_path:")
	switch {
	case isKubernetes || strings.HasPrefix(host, "oidc.eks."):
		p.Holder = HolderPod
		p.HolderName = strings.Replace(serviceAccount, ":", "/", 1)
	case namesRepository || isPipelineProvider(host):
		p.Holder = HolderPipeline
	}
}

func isPipelineProvider(host string) bool {
	switch host {
	case "token.actions.githubusercontent.com", "gitlab.com", "api.bitbucket.org", "oidc.circleci.com",
		"agent.buildkite.com", "app.terraform.io", "vstoken.dev.azure.com":
		return true
	}
	return false
}

func isFresh(e *Event) bool {
	created := e.Principal.SessionCreated
	return !created.IsZero() && e.Time.Before(created.Add(time.Minute))
}
