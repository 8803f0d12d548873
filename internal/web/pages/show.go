package pages

import (
	"html/template"
	"mime"
	"net/http"
	"slices"
	"strings"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/enroll"
	"github.com/mfad/mfad/internal/factor"
	"github.com/mfad/mfad/internal/flow"
	"github.com/mfad/mfad/internal/ledger"
)

// offers are the types of factor that can be added here.
type offers struct {
	App, Passkey, SecurityKey bool
	Channels                  []string
}

// show draws the flow's step. The query's view picks among the pages of a step.
func (r *request) show(refused *problem) (err error) {
	step, view := r.at.Step, r.c.Query("view")
	if n, ok := stepNotices[step]; ok {
		r.stop(n)
		return nil
	} else if step == flow.Finished {
		r.finish()
		return nil
	}
	p := r.frame()
	p.setAccount(r.at.Account)
	p.Codes, p.CodeSet = r.at.Codes, r.at.CodeSet
	p.JustAdded, p.Replaces = slices.Contains(r.at.News, flow.Added), r.at.Replaces
	p.Action, p.Details = r.at.Action, r.at.Details
	if r.at.Debt.Deferred {
		p.Deadline = r.at.Debt.By.UTC()
	}
	// These users may come in already. The way back looks as if it would take them, and does not.
	if r.at.MayGo {
		p.Back = ""
	}
	switch {
	case step == flow.Verify, step == flow.Invitation:
		r.verifyPage(p, view == "recovery" || step == flow.Invitation)
	case step == flow.SaveCodes:
		p.template, p.Title = "codes", p.Say("codes.title")
	case step == flow.NewCodes:
		newCodesPage(p)
	case step == flow.Report:
		p.template, p.Title = "report", p.Say("page.report")
	case step == flow.Retire, step == flow.Replace && view == "retire" && p.Account.MayRemove():
		p.template, p.Title = "retire", p.Say("lost.retire_title")
	case factor.Sent(view) && slices.Contains(r.at.Addable, view):
		r.addressPage(p, view)
	case step == flow.Choose, step == flow.Replace, step == flow.Upgrade, view == "add":
		r.choosePage(p)
	case step == flow.Scan && r.at.Addresses != nil:
		r.confirmPage(p)
	case step == flow.Scan:
		err = r.scanPage(p)
	default:
		r.managePage(p, view)
	}
	if err != nil {
		return err
	} else if refused == nil {
		return r.render(http.StatusOK, p)
	}
	if !refused.locked || p.Ask.Lock == nil {
		p.Problem = refused.in(p)
	}
	return r.render(refused.status, p)
}

func (r *request) choosePage(p *page) {
	at, signs := r.at, r.webAuthnWorks()
	allows := func(factorType string) bool { return slices.Contains(at.Addable, factorType) }
	p.Offers = offers{
		App:         allows(api.MethodTOTP),
		Passkey:     signs && allows(api.MethodPasskey),
		SecurityKey: signs && allows(api.MethodSecurityKey),
		Channels:    slices.DeleteFunc(factor.Channels(), func(channel string) bool { return !allows(channel) }),
	}
	title, text := "choose.title", "choose.why"
	p.Leave = string(at.Decline)
	switch {
	case at.Step == flow.Replace:
		title, text = "lost.title", "lost.text"
	case at.Enrolled && at.Step != flow.Choose && at.Step != flow.Upgrade:
		title, text, p.Leave = "choose.add", "choose.how", "cancel"
	case at.Step == flow.Upgrade:
		title, text = "choose.add", "choose.upgrade"
	case at.Enrolled:
		title, text = "choose.add", "choose.how"
	case at.Required:
		text = "choose.required"
	}
	if o := p.Offers; !o.App && !o.Passkey && !o.SecurityKey && len(o.Channels) == 0 {
		text = "choose.none"
	}
	p.template, p.Title, p.Text = "choose", p.Say(title), p.Branded(text)
}

func (r *request) scanPage(p *page) error {
	var pending api.Enrollment
	err := enroll.Present(r.at.Pending, r.at.Issuer, r.at.AccountName, &pending)
	p.template, p.Title, p.Key, p.Ask.Field = "scan", p.Say("scan.title"), pending.Secret, p.Say("verify.app_label")
	//nolint:gosec // Package otp built both, and escaped the names in them.
	p.QR, p.URI = template.URL(pending.QRDataURL), template.URL(pending.OTPAuthURI)
	p.Leave = string(r.at.Decline)
	return err
}

func newCodesPage(p *page) {
	p.template, p.Leave = "new-codes", "finish"
	switch a := p.Account; {
	case a.ReplacedCodes:
		p.Title, p.Text, p.Leave = p.Say("codes.renew_title"), p.Say("codes.replaced"), "skip"
	case a.UnsavedCodes:
		p.Title, p.Text = p.Say("codes.unsaved_title"), p.Say("codes.unsaved")
	default:
		p.Title, p.Text = p.Say("codes.low_title"), p.Say("codes.left", "Count", a.RecoveryCodesRemaining)
	}
}

func (r *request) managePage(p *page, view string) {
	i := slices.IndexFunc(p.Account.Factors, func(f api.Factor) bool { return f.ID == r.c.Query("factor") })
	if i >= 0 {
		p.Factor = p.Account.Factors[i]
	}
	switch {
	case view == "rename" && i >= 0:
		p.template, p.Title, p.MaxName = view, p.Say("manage.rename_title"), ledger.MaxName
	case view == "remove" && i >= 0:
		p.template, p.Title = view, p.Say("manage.remove_title")
	case view == "regenerate":
		p.template, p.Title = view, p.Say("codes.renew_title")
	default:
		p.template, p.Title = "manage", p.Say("page.name")
	}
}

// download sends the new recovery codes as a file, if they are still to be had.
func (r *request) download() error {
	if err := r.arrive(r.flows.Download(r.c.Request.Context(), r.browser())); err != nil {
		return err
	} else if r.at.Step != flow.SaveCodes {
		r.redirect(nil)
		return nil
	}
	p := r.frame()
	file := p.FileHeading()
	for _, code := range r.at.Codes {
		file += strings.Join(groups(code), "-") + "\n"
	}
	r.c.Header("Content-Disposition", mime.FormatMediaType("attachment", map[string]string{"filename": p.FileName()}))
	r.c.Data(http.StatusOK, "text/plain; charset=utf-8", []byte(file))
	return nil
}

// FileName is that of the file of recovery codes.
func (p *page) FileName() string { return p.Say("codes.file_name") + ".txt" }

// FileHeading is what comes before the codes in that file.
func (p *page) FileHeading() string {
	title := p.Say("codes.file_title", "Account", p.Isolate(p.AccountName), "Brand", p.Isolate(p.Brand))
	return title + "\n" + p.Say("codes.file_text") + "\n\n"
}

func (r *request) stop(n notice) {
	p := r.frame()
	p.template, p.Title, p.Text, p.Retry = "notice", p.Say(n.title), p.Say(n.text), n.retry
	if err := r.render(n.status, p); err != nil {
		_ = r.c.AbortWithError(http.StatusInternalServerError, err)
	}
}
