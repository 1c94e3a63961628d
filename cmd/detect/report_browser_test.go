// The race detector has nothing to find here, and would compile the large browser client a second time.

//go:build integration && !race

package main_test

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/cdproto/log"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/tracewarden/tracewarden/internal/config"
	"github.com/tracewarden/tracewarden/internal/synth"
)

// A tab shows one report.
type tab struct {
	t   *testing.T
	ctx context.Context
}

// openInBrowser scans, and opens the report. The test fails if the page makes a request, throws, or breaks its policy.
func openInBrowser(t *testing.T, args ...string) *tab {
	t.Helper()
	chromium, err := exec.LookPath("chromium")
	if err != nil {
		t.Fatalf("this test needs Chromium: %v", err)
	}
	path := filepath.Join(t.TempDir(), "report.html")
	detect(t, append([]string{"scan", "--report", path}, args...)...)

	// The deadline only keeps a failure from hanging.
	ctx, stopClock := context.WithTimeout(context.Background(), 3*time.Minute)
	t.Cleanup(stopClock)
	options := append(chromedp.DefaultExecAllocatorOptions[:],
		chromedp.ExecPath(chromium),
		chromedp.DisableGPU,
		chromedp.Flag("no-sandbox", os.Geteuid() == 0),
		chromedp.Flag("disable-quic", true),
		chromedp.Flag("disable-background-networking", true),
		chromedp.Flag("disable-component-update", true),
		chromedp.Flag("disable-sync", true),
	)
	ctx, closeBrowser := chromedp.NewExecAllocator(ctx, options...)
	t.Cleanup(closeBrowser)

	var activity lockedBuffer
	ctx, closeTab := chromedp.NewContext(ctx, chromedp.WithListener(func(event any) {
		if text, notable := describeBrowserEvent(event); notable {
			_, _ = fmt.Fprintln(&activity, text)
		}
	}))
	t.Cleanup(func() {
		closeTab()
		if got := activity.String(); got != "request for report.html\n" {
			t.Errorf("want only the request for the page itself, got:\n%s", got)
		}
	})
	b := &tab{t: t, ctx: ctx}
	b.do(chromedp.Navigate("file://" + path))
	return b
}

// describeBrowserEvent picks out requests, exceptions and logged errors, such as a breach of the page's policy.
func describeBrowserEvent(event any) (text string, notable bool) {
	switch e := event.(type) {
	case *network.EventRequestWillBeSent:
		return "request for " + filepath.Base(e.Request.URL), true
	case *runtime.EventExceptionThrown:
		exception := &chromedp.ExceptionError{ExceptionDetails: e.ExceptionDetails}
		return exception.Error(), true
	case *log.EventEntryAdded:
		return e.Entry.Text, e.Entry.Level == "error"
	}
	return "", false
}

func (b *tab) do(steps ...chromedp.Action[chromedp.Void]) {
	b.t.Helper()
	if err := chromedp.Do(b.ctx, steps...); err != nil {
		b.t.Fatal(err)
	}
}

// texts returns the text of each element that a selector finds.
func (b *tab) texts(selector string) []string {
	b.t.Helper()
	script := fmt.Sprintf("[...document.querySelectorAll(%q)].map(e => e.textContent)", selector)
	texts, err := chromedp.Run(b.ctx, chromedp.Evaluate[[]string](script))
	if err != nil {
		b.t.Fatal(err)
	}
	return texts
}

func (b *tab) wantCount(selector string, want int) {
	b.t.Helper()
	if got := b.texts(selector); len(got) != want {
		b.t.Errorf("%s: got %d, want %d: %q", selector, len(got), want, got)
	}
}

func (b *tab) wantText(selector string, parts ...string) {
	b.t.Helper()
	got := strings.Join(b.texts(selector), "\n")
	for _, part := range parts {
		if !strings.Contains(got, part) {
			b.t.Errorf("%s does not show %q:\n%s", selector, part, got)
		}
	}
}

// searchFor uses the shortcut. Unlike a keyboard, chromedp types the slash even when the page has handled it.
func searchFor(words string) chromedp.Action[chromedp.Void] {
	return chromedp.KeyEvent("/" + kb.Backspace + words)
}

// openFirstAlert tabs from the last filter to the first alert, and opens it.
func (b *tab) openFirstAlert() {
	b.t.Helper()
	if len(b.texts(".alert")) == 0 {
		b.t.Fatal("no alert is listed")
	}
	b.do(
		chromedp.Focus(chromedp.ID("clear")),
		chromedp.KeyEvent(kb.Tab+kb.Enter),
		chromedp.WaitVisible(chromedp.CSS(".detail")),
	)
}

func TestReportIsFilteredSearchedAndOpenedByKeyboard(t *testing.T) {
	logs := filepath.Join(demo, "aws")
	b := openInBrowser(t, "--rule", "critical_operation_without_mfa,cross_account_use,missing_source_identity", logs)
	b.wantText("h1", "5 alerts from 1 origin")
	b.wantText(".graph", "ann", "Hop", "Admin", "cross-account", "no MFA")
	b.wantCount(".alert", 5)

	b.do(chromedp.SendKeys(chromedp.ID("severity"), "m"))
	b.wantCount(".alert", 2)
	b.do(searchFor("stoplogging"))
	b.wantText("#groups", "No alert matches")
	b.do(chromedp.Click(chromedp.ID("clear")), chromedp.Click(chromedp.CSS(".lane.low .bar")))
	b.wantCount(".alert", 1)
	b.do(chromedp.Click(chromedp.ID("clear")), searchFor("stoplogging CRITICAL"))
	b.wantText("#matches", "1 of 5 alerts")

	b.openFirstAlert()
	b.wantText(".chain", "ann", "Hop/build", "Admin/build", "cross-account", "no MFA")
	b.wantText(".detail", "demo/aws/", "DeleteUser", "Ask the owner", "Scripts and infrastructure tools")
	exception := write(t, "pasted.yaml", []byte(b.texts(".detail pre")[0]))
	alerts := detect(t, "scan", "--config", exception, logs)
	if strings.Contains(alerts, "critical_operation_without_mfa") {
		t.Errorf("the pasted exception leaves its alert:\n%s", alerts)
	}
	pasted, err := config.Parse("pasted.yaml", []byte(b.texts("#hygiene pre")[0]))
	if err != nil {
		t.Fatal(err)
	}
	if len(pasted.TrustedAccounts) != 3 {
		t.Errorf("the pasted trusted_accounts are %q", pasted.TrustedAccounts)
	}
}

func TestReportShowsMarkupAsText(t *testing.T) {
	const (
		name     = `<img src=name.png onerror="document.title='ran'">`
		agent    = `</script><script>document.title='ran'</script><!--{{script}}`
		resource = `<iframe src=resource.html></iframe><style>*{display:none}</style>`
	)
	l := synth.NewLog(1)
	session := l.Assume(synth.User("222222222222", name+"\u202e\x1b"), "111111111111", "<u>Admin", "work")
	l.Call(session, "iam", "DeleteUser", synth.Object{"userName": resource}, synth.Object{"userAgent": agent})
	b := openInBrowser(t, write(t, "log.json", synth.Lines(l.Records)))

	b.openFirstAlert()
	b.wantText("#first", name+`\u202e\x1b`)
	b.wantText(".graph", name, "<u>Admin")
	b.wantText(".detail", name, agent, resource)
	b.wantCount("body img, body iframe, body style, body u", 0)
	b.wantCount("script", 2)
	b.wantText("head title", "Tracewarden")
}

func TestReportPagesOnScreenAndPrintsEveryAlert(t *testing.T) {
	const users = 60
	l := synth.NewLog(1)
	for i := range users {
		l.Assume(synth.User(fmt.Sprintf("2222222222%02d", i), "ann"), "111111111111", "Admin", "work")
	}
	b := openInBrowser(t, "--rule", "cross_account_use", write(t, "log.json", synth.Lines(l.Records)))
	b.wantText("#hops", "Only 18 arrows are drawn for 60 hops")
	b.wantCount(".alert", 25)
	b.do(chromedp.Evaluate[chromedp.Void](`void dispatchEvent(new Event("beforeprint"))`))
	b.wantCount("#printed .essentials", users)
	b.do(chromedp.Click(chromedp.CSS("#groups > .next")))
	b.wantCount(".alert", users)
}
