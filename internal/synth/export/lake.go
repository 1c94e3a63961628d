package export

import (
	"bytes"
	"cmp"
	"net/netip"
	"strings"
	"time"

	"github.com/parquet-go/parquet-go"
)

// A Version is a source version of Security Lake, named by its OCSF.
type Version string

// The versions.
const (
	Version1 Version = "1.0.0-rc.2"
	Version2 Version = "1.1.0"
)

const (
	accountChange  = 3001
	authentication = 3002
	apiActivityV1  = 3005
	apiActivityV2  = 6003
)

// Parquet returns a file of rows. Unless the options say otherwise, it has gzip pages of version 1, as AWS's files do.
func Parquet[T any](rows []T, options ...parquet.WriterOption) []byte {
	usual := []parquet.WriterOption{parquet.Compression(&parquet.Gzip), parquet.DataPageVersion(1)}
	var file bytes.Buffer
	must(parquet.Write(&file, rows, append(usual, options...)...))
	return file.Bytes()
}

// Rows returns a row for each record.
func (v Version) Rows(records ...[]byte) []Row {
	rows := make([]Row, len(records))
	for i, record := range records {
		rows[i] = v.row(decode(record))
	}
	return rows
}

// JSON returns a record's row as JSON.
func (v Version) JSON(record []byte) []byte { return encode(v.row(decode(record))) }

func (v Version) row(t trail) Row {
	var r Row
	r.Metadata.Version = string(v)
	r.Metadata.Product = Product{Name: "CloudTrail", Vendor: "AWS", Version: t.text("eventVersion")}
	r.Metadata.UID = t.text("eventID")
	r.Time = t.milliseconds("eventTime")
	r.Cloud.Region = t.text("awsRegion")
	r.API.Operation = t.text("eventName")
	r.API.Service.Name = t.text("eventSource")
	r.API.Request.UID = cmp.Or(t.text("requestID"), "''")
	r.API.Response.Error = t.text("errorCode")
	r.API.Response.Message = t.text("errorMessage")
	r.HTTP.UserAgent = t.text("userAgent")
	r.Source.UID = t.text("vpcEndpointId")
	address := t.text("sourceIPAddress")
	if _, err := netip.ParseAddr(address); err == nil {
		r.Source.IP = address
	} else {
		r.Source.Domain = address
	}
	r.Actor.User.Type = t.text("userIdentity.type")
	r.Actor.User.Name = t.text("userIdentity.userName")
	r.Actor.User.Credential = t.text("userIdentity.accessKeyId")
	r.Actor.InvokedBy = t.text("userIdentity.invokedBy")
	r.Actor.Provider.Name = t.text("userIdentity.identityProvider")
	r.Actor.Session.Issuer = t.text("userIdentity.sessionContext.sessionIssuer.arn")
	r.Class = v.classOf(r.API.Operation)
	r.Status = "Other"
	if v == Version1 {
		r.fillVersion1(t)
	} else {
		r.fillVersion2(t)
	}
	if r.Class == apiActivityV1 || r.Class == apiActivityV2 {
		r.takeResources(t, v)
	}
	r.Unmapped = t.flattened()
	return r
}

func (v Version) classOf(action string) int32 {
	switch action {
	case "ConsoleLogin", "CheckMfa", "AssumeRole", "AssumeRoleWithSAML", "AssumeRoleWithWebIdentity":
		return authentication
	case "CreateUser", "DeleteUser", "AttachUserPolicy", "CreateLoginProfile", "CreateRole", "AttachRolePolicy":
		return accountChange
	}
	if v == Version1 {
		return apiActivityV1
	}
	return apiActivityV2
}

func (r *Row) fillVersion1(t trail) {
	r.Actor.User.UID = t.text("userIdentity.principalId")
	r.Actor.User.UUID = t.text("userIdentity.arn")
	r.Actor.User.AccountUID = t.text("userIdentity.accountId")
	r.Actor.Session.Created = t.milliseconds("userIdentity.sessionContext.attributes.creationDate")
	r.Actor.Session.MFA = t.flag("userIdentity.sessionContext.attributes.mfaAuthenticated")
	switch {
	case r.Class == authentication:
		r.MFA = t.flag("additionalEventData.MFAUsed")
		r.Status = cmp.Or(t.text("responseElements.ConsoleLogin"), r.Status)
		r.User.UUID = cmp.Or(t.text("requestParameters.roleArn"), r.Actor.User.UUID)
		r.User.Name = t.text("requestParameters.roleSessionName")
	case r.Class == accountChange && strings.Contains(r.API.Operation, "Role"):
		r.User.Name = t.text("requestParameters.roleName")
	case r.Class == accountChange:
		r.User.Name = t.text("requestParameters.userName")
	}
}

func (r *Row) fillVersion2(t trail) {
	r.Metadata.EventCode = t.text("eventType")
	r.API.Request.Data = t.document("requestParameters")
	r.API.Response.Data = t.document("responseElements")
	r.Actor.User.UID = t.text("userIdentity.arn")
	r.Actor.User.AltUID = t.text("userIdentity.principalId")
	r.Actor.User.Account.UID = t.text("userIdentity.accountId")
	if r.Actor.User.AltUID == "" {
		r.Actor.User.AltUID = t.text("userIdentity.onBehalfOf.userId")
	}
	if r.Actor.User.Credential == "" {
		r.Actor.User.Credential = t.text("userIdentity.credentialId")
	}
	r.Actor.Provider.UID = t.text("userIdentity.onBehalfOf.identityStoreArn")
	if created := t.milliseconds("userIdentity.sessionContext.attributes.creationDate"); created != 0 {
		r.Actor.Session.CreatedDate = new(time.UnixMilli(created).UTC())
	}
	r.Actor.Session.IsMFA = t.flag("userIdentity.sessionContext.attributes.mfaAuthenticated")
	if r.Class == authentication {
		r.IsMFA = t.flag("additionalEventData.MFAUsed")
	}
}

func (r *Row) takeResources(t trail, v Version) {
	items, _ := t.take("resources").([]any)
	for _, item := range items {
		members, _ := item.(object)
		logged := trail(members)
		mapped := resource{UID: logged.text("ARN"), Type: logged.text("type")}
		if v == Version1 {
			mapped.AccountUID = logged.text("accountId")
		} else {
			mapped.Owner.Account.UID = logged.text("accountId")
		}
		r.Resources = append(r.Resources, mapped)
	}
}
