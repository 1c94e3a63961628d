// Package secrettest makes audit records with secrets planted in them, for tests that look for leaks.
package secrettest

import (
	"encoding/base64"
	"encoding/json"
	"fmt"
	"maps"
	"math/rand/v2"
	"net/url"
	"slices"
	"strings"
)

// A leak is this many bytes of a secret in a row. Where damage has taken the name and the start of a token, a short
// rest of it cannot be told from other text.
const (
	leakBytes         = 10
	namelessLeakBytes = 48
)

type object = map[string]any

// A Planter makes records, and remembers their secrets. Two of one seed make the same records.
type Planter struct {
	random *rand.Rand
	made   int
	// secrets are those of the record that is being made.
	secrets []string
	// pieces has every leak that can occur, and the record that it would come from.
	pieces map[string]string
}

// NewPlanter returns a planter.
func NewPlanter(seed uint64) *Planter {
	return &Planter{random: rand.New(rand.NewPCG(seed, 0)), pieces: map[string]string{}}
}

// Leak describes the first planted secret that the text holds a part of, or returns "" if it holds none.
func (p *Planter) Leak(text string) string {
	for i := range len(text) {
		for _, size := range []int{leakBytes, namelessLeakBytes} {
			piece := text[i:min(len(text), i+size)]
			if record, found := p.pieces[piece]; found {
				around := text[max(0, i-100):min(len(text), i+100)]
				return fmt.Sprintf("%s in %q, from the record\n%s", piece, around, record)
			}
		}
	}
	return ""
}

// Whole returns a CloudTrail record that can be read. Its id is "planted-N", where N counts all records from 1. It is a
// critical operation by a session of the role Admin whose grant is in no record, so a stream has to store it.
func (p *Planter) Whole() string {
	return p.remember(encode(p.record(p.anySecret)), leakBytes)
}

// Damaged returns one or two lines that hold a record in a form that is broken, or is not CloudTrail's own.
func (p *Planter) Damaged() string {
	if p.random.IntN(4) == 0 {
		text := p.contain(p.record(p.sessionCredentials))
		at := p.random.IntN(len(text))
		return p.remember(pick(p, text[at:], text[:at]+"\n"+text[at:]), namelessLeakBytes)
	}
	text := p.contain(p.record(p.anySecret))
	at := 1 + p.random.IntN(len(text)-1)
	return p.remember(pick(p,
		text,
		text[:at],
		"Mar  2 09:00:00 relay audit[7]: "+text,
		"<14>1 relay - "+text[:at],
		strings.Replace(text, ",", ",,", 1),
		strings.Replace(text, `":`, `"`, 1),
	), leakBytes)
}

func (p *Planter) remember(record string, size int) string {
	for _, secret := range p.secrets {
		for i := 0; i+size <= len(secret); i++ {
			p.pieces[secret[i:i+size]] = record
		}
	}
	p.secrets = nil
	return record
}

func (p *Planter) record(secret func() any) object {
	p.made++
	request := object{"userName": fmt.Sprint("user", p.made), "settings": p.bury(secret())}
	record := object{
		"eventVersion":      "1.09",
		"eventID":           fmt.Sprint("planted-", p.made),
		"eventTime":         "2026-03-02T09:00:00Z",
		"eventSource":       "iam.amazonaws.com",
		"eventName":         "DeleteUser",
		"requestParameters": request,
		"responseElements":  p.bury(secret()),
		"userIdentity": object{
			"type":        "AssumedRole",
			"accountId":   "111111111111",
			"arn":         fmt.Sprint("arn:aws:sts::111111111111:assumed-role/Admin/s", p.made),
			"accessKeyId": fmt.Sprintf("ASIA%016d", p.made),
		},
	}
	if text, ok := secret().(string); ok {
		record[pick(p, "errorMessage", "userAgent")] = text
	}
	return record
}

// bury puts a value into some objects, lists and strings.
func (p *Planter) bury(value any) any {
	for range p.random.IntN(3) {
		switch p.random.IntN(3) {
		case 0:
			value = object{"a": "b", "inner": value, "z": 1}
		case 1:
			value = []any{"first", value}
		default:
			value = object{"body": encode(value)}
		}
	}
	return value
}

// contain writes a record as some export or shipper would.
func (p *Planter) contain(record object) string {
	switch p.random.IntN(7) {
	case 0:
		return structText(record)
	case 1:
		flat := object{"ecs.version": "8.11.0"}
		flatten("aws.cloudtrail", record, flat)
		return encode(flat)
	case 2:
		return encode(object{"aws.cloudtrail": object{"flattened": object{
			"request_parameters": encode(record["requestParameters"]),
			"response_elements":  structText(record["responseElements"]),
		}}})
	case 3:
		return encode(object{"shipped": encode(record)})
	case 4:
		const depth = 300
		return strings.Repeat(`{"a":`, depth) + encode(record) + strings.Repeat("}", depth)
	case 5:
		delete(record, "eventTime")
	}
	return encode(record)
}

func (p *Planter) sessionCredentials() any {
	return object{"credentials": object{"accessKeyId": "ASIA0000000000000000", "sessionToken": p.sessionToken()}}
}

func (p *Planter) anySecret() any {
	name := pick(p, "password", "masterUserPassword", "DB_PASSWORD", "STRIPE_KEY", "token", "apiKey", "api_key",
		"userData", "X-Amz-Security-Token", "client_secret", "responseElements.credentials.sessionToken")
	return pick(p,
		p.sessionCredentials,
		func() any { return object{name: p.password()} },
		func() any { return object{name: json.Number(p.plant("123456789", 14))} },
		func() any { return object{name: object{"value": p.password()}} },
		func() any { return object{"environment": object{"variables": object{name: p.password(), "MODE": "x"}}} },
		func() any { return object{"name": name, "value": p.password()} },
		func() any { return object{"Value": p.password(), "key": name} }, // The value is written first.
		func() any { return object{"parameterKey": name, "parameterValue": p.password()} },
		func() any { return p.secretText(name) },
		func() any { return p.secretText(name) },
		func() any { return p.secretText(name) },
	)()
}

func (p *Planter) secretText(name string) string {
	word := p.plant(lettersAndDigits, 20)
	return pick(p,
		"https://b.s3.example.com/k?X-Amz-Signature="+word+"&X-Amz-Security-Token="+url.QueryEscape(p.sessionToken()),
		"https://storage.example.com/b/k?X-Goog-Expires=60&X-Goog-Signature="+word,
		"https://a.blob.example.com/c?sp=r&sig="+word+"%3D",
		"https://b.obs.example.com/k?AccessKeyId=AK&Signature="+word,
		"next="+url.QueryEscape("https://a.example.com/?sig="+word),
		"postgres://app:"+word+"@db.example.com:5432/app",
		"Server=db;User Id=app;Password="+word+";Encrypt=true",
		"sent Authorization: Bearer "+word,
		"-----BEGIN RSA PRIVATE KEY-----\n"+p.plant(lettersAndDigits, 64)+"\n"+word+"\n-----END RSA PRIVATE KEY-----",
		"the token eyJhbGciOiJub25lIn0."+word+"."+p.plant(lettersAndDigits, 20)+" has expired",
		"could not use "+p.sessionToken(),
		"export "+name+"="+word+" && run",
		"run --password "+word+" --verbose",
		"the password '"+word+"' is too short",
	)
}

const lettersAndDigits = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789"

// password has punctuation in its middle, so a search that stops there leaves half of it.
func (p *Planter) password() string {
	return p.plant(lettersAndDigits, 12) + pick(p, "", "!", " ", `"`, `\`, ",", "}", "&", "'") +
		p.plant(lettersAndDigits, 12)
}

func (p *Planter) sessionToken() string {
	return base64.StdEncoding.EncodeToString([]byte("!\n\torigin_ec")) + p.plant(lettersAndDigits+"+/", 300)
}

func (p *Planter) plant(alphabet string, size int) string {
	secret := make([]byte, size)
	for i := range secret {
		secret[i] = alphabet[p.random.IntN(len(alphabet))]
	}
	p.secrets = append(p.secrets, string(secret))
	return string(secret)
}

func pick[T any](p *Planter, choices ...T) T { return choices[p.random.IntN(len(choices))] }

func encode(value any) string {
	text, _ := json.Marshal(value) // Objects, lists, strings and numbers always marshal.
	return string(text)
}

// structText writes a value as Athena prints a struct: {name=value, other=[a, b]}.
func structText(value any) string {
	var parts []string
	switch v := value.(type) {
	case object:
		for _, name := range slices.Sorted(maps.Keys(v)) {
			value := structText(v[name])
			if !strings.Contains(name, "_") { // A field is printed in lower case, and a variable as it is.
				name = strings.ToLower(name)
			}
			parts = append(parts, name+"="+value)
		}
		return "{" + strings.Join(parts, ", ") + "}"
	case []any:
		for _, item := range v {
			parts = append(parts, structText(item))
		}
		return "[" + strings.Join(parts, ", ") + "]"
	}
	return strings.ReplaceAll(fmt.Sprint(value), "\n", `\n`)
}

// flatten adds each value in an object under its dotted path.
func flatten(path string, value any, flat object) {
	members, ok := value.(object)
	if !ok {
		flat[path] = value
		return
	}
	for name, inner := range members {
		flatten(path+"."+name, inner, flat)
	}
}
