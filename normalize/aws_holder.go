package normalize

import (
	"cmp"
	"slices"
	"strings"

	"github.com/tracewarden/tracewarden/internal/jsonindex"
)

// This file reads what CloudTrail says of the machine, guest or vendor that holds a session.

const (
	awsCognitoProvider      = "cognito-identity.amazonaws.com"
	awsRolesAnywhereService = "rolesanywhere.amazonaws.com"
)

// setScope reads the marks that AWS puts on the credentials of an instance, a function or a task.
func (id *awsIdentity) setScope(e *Event) {
	p := &e.Principal
	if version := text(id.session.Get("ec2RoleDelivery")); version != "" {
		e.Credential.MetadataVersion = version
		p.Holder = HolderInstance
	}
	if !id.inScopeOf.Exists() {
		return
	}
	e.Credential.SourceARN = arnText(id.inScopeOf.Get("sourceArn"))
	e.Credential.SourceAccount = text(id.inScopeOf.Get("sourceAccount"))
	p.HolderName = arnText(id.inScopeOf.Get("credentialsIssuedTo"))
	switch text(id.inScopeOf.Get("issuerType")) {
	case "AWS::EC2::Instance":
		p.Holder = HolderInstance
	case "AWS::ECS::Task":
		p.Holder = HolderTask
	case "AWS::Lambda::Function":
		p.Holder = HolderFunction
	}
}

// setServiceHolder says for whom a service takes on a role. Attribution passes that down to the session.
func (r *awsRecord) setServiceHolder(p *Principal) {
	switch strings.TrimSuffix(p.Name, ".cn") {
	case "ec2.amazonaws.com":
		p.Holder = HolderInstance
	case "ecs-tasks.amazonaws.com":
		p.Holder = HolderTask
	case "lambda.amazonaws.com":
		p.Holder = HolderFunction
	case "codebuild.amazonaws.com":
		p.Holder = HolderPipeline
	case awsRolesAnywhereService:
		p.Holder = HolderCertificate
	case "pods.eks.amazonaws.com":
		p.Holder = HolderPod
		p.HolderName = podName(r.request.Get("tags"))
	}
}

// podName returns NAMESPACE/POD from the session tags that EKS sets.
func podName(tags jsonindex.Value) string {
	var namespace, pod, serviceAccount string
	for tag := range tags.Items() {
		switch value := text(tag.Get("value")); tag.Get("key").Text() {
		case "kubernetes-namespace":
			namespace = value
		case "kubernetes-pod-name":
			pod = value
		case "kubernetes-service-account":
			serviceAccount = value
		}
	}
	return strings.Trim(namespace+"/"+cmp.Or(pod, serviceAccount), "/")
}

// providerHost returns the host of a web identity provider, which is logged bare or inside an ARN.
func providerHost(provider string) string {
	if _, url, isARN := strings.Cut(provider, ":oidc-provider/"); isARN {
		provider = url
	}
	host, _, _ := strings.Cut(provider, "/")
	return host
}

// setWebIdentity says who holds a token of the principal's provider. Subject may be empty.
func setWebIdentity(p *Principal, subject string) {
	switch host := providerHost(p.Provider); {
	case host == awsCognitoProvider: // Only the session's own records say whether it is a guest's.
		p.Behind = BehindUnknown
		p.HolderName = subject
	case host == "www.amazon.com", host == "graph.facebook.com", strings.HasPrefix(host, "cognito-idp."):
		p.HolderName = subject
	case isWorkforceProvider(host):
		p.Behind = BehindUnknown
		p.HolderName = subject
	default:
		setTokenHolder(p, host, subject)
	}
}

// isWorkforceProvider knows the issuers whose tokens are as often a person's as a program's.
func isWorkforceProvider(host string) bool {
	domains := [...]string{".okta.com", ".okta-emea.com", ".auth0.com", ".onelogin.com", ".pingone.com"}
	return slices.ContainsFunc(domains[:], func(domain string) bool { return strings.HasSuffix(host, domain) })
}

// setWebIdentitySession reads the claims of the token that a session was issued for. Their names are PROVIDER:CLAIM.
func setWebIdentitySession(attributes jsonindex.Value, e *Event) {
	var subject, methods string
	for name, v := range attributes.Members() {
		switch afterLast(name, ':') {
		case "sub":
			subject = text(v)
		case "aud":
			e.Credential.Audience = text(v)
		case "amr":
			methods = v.Raw() // It is a list, or the JSON text of one.
		}
	}
	p := &e.Principal
	setWebIdentity(p, subject)
	switch {
	case p.Provider != awsCognitoProvider:
	case strings.Contains(methods, "unauthenticated"):
		p.Holder = HolderGuest
	case strings.Contains(methods, "authenticated"):
		p.Behind = BehindPerson
	}
}

// setCognitoCaller reads GetCredentialsForIdentity, whose userIdentity is empty. A guest shows no logins.
func (r *awsRecord) setCognitoCaller(p *Principal) {
	p.Kind = KindFederated
	p.Provider = awsCognitoProvider
	p.Name = cmp.Or(text(r.response.Get("identityId")), text(r.request.Get("identityId")))
	p.HolderName = p.Name
	if r.request.Exists() && !r.request.Get("logins").Exists() {
		p.Behind = BehindUnknown
		p.Holder = HolderGuest
	}
}

// setCertificateCaller reads the CreateSession of Roles Anywhere. It names the caller as STS's record
// of the same grant does, so that the two agree, and adds the certificate's subject.
func (r *awsRecord) setCertificateCaller(p *Principal) {
	issued := firstItem(r.response.Get("credentialSet"))
	*p = Principal{
		Kind:       KindService,
		Type:       p.Type,
		Name:       awsRolesAnywhereService,
		Holder:     HolderCertificate,
		HolderName: cmp.Or(text(r.response.Get("x509Subject")), text(issued.Get("sourceIdentity"))),
	}
}

// mayBeHandedOn knows S3's signed URLs, and the identity check with which a machine proves who it is
// to another, as an EKS node does to its cluster. A command line only ever sends that check itself.
func (r *awsRecord) mayBeHandedOn(e *Event) bool {
	switch e.Service {
	case "s3":
		// A thief can sign any call as a URL, so only the transfers that URLs are made for count.
		return isTransfer(e.Action) && r.additional.Get("AuthenticationMethod").Text() == "QueryString"
	case "sts":
		return e.Action == "GetCallerIdentity" && !strings.HasPrefix(e.Source.UserAgent, "aws-cli/")
	}
	return false
}

func isTransfer(action string) bool {
	switch action {
	case "GetObject", "HeadObject", "PutObject", "CreateMultipartUpload", "UploadPart", "CompleteMultipartUpload":
		return true
	}
	return false
}
