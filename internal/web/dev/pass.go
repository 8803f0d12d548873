package dev

import (
	"cmp"
	"context"
	"errors"
	"path"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/flow"
	"github.com/mfad/mfad/internal/ledger"
	"github.com/mfad/mfad/internal/scalar"
)

type link struct {
	URL api.Secret `json:"url"`
}

// pass goes through a flow as its user would, and returns where their browser would then be sent.
// A flow's budget of forms bounds the loop.
func (s *Server) pass(ctx context.Context, c ledger.Caller, req link) (link, error) {
	s.passing.Lock()
	defer s.passing.Unlock()
	browser := flow.Browser{
		Link:     api.Secret(path.Base(string(req.URL))),
		Devices:  func(scalar.ID) []api.Secret { return nil },
		Offered:  func(string) scalar.Time { return 0 },
		Language: func(locale, fallback string) string { return cmp.Or(locale, fallback) },
	}
	page, err := s.app.Flows.Show(ctx, browser)
	for err == nil && page.Step != flow.Finished {
		var form flow.Form
		if form, err = s.fill(ctx, c, page); err != nil {
			break
		}
		browser.Cookie, form.Token = page.Cookie, page.FormToken
		page, err = s.app.Flows.Act(ctx, browser, form)
		err = cmp.Or(err, page.Refused)
	}
	if errors.Is(err, flow.ErrGone) || errors.Is(err, flow.ErrOtherBrowser) {
		err = api.NotFound.Errorf("url must be that of a flow which has not been opened, and has not ended.")
	}
	return ledger.Result(link{page.Result}, err)
}

// fill returns the form that leads on from a page. It adds a factor only where it must.
func (s *Server) fill(ctx context.Context, c ledger.Caller, page flow.Page) (form flow.Form, err error) {
	switch step := page.Step; {
	case page.Decline != "":
		form.Do = page.Decline
	case step == flow.Verify:
		var shown codeReply
		shown, err = s.code(ctx, c, userRequest{page.User})
		form.Do, form.Code = flow.ShowCode, shown.Code
	case step == flow.Choose, step == flow.Upgrade:
		form.Do = flow.AddApp
	case step == flow.Scan:
		form.Do = flow.ConfirmApp
		form.Code, err = shownAt(page.Pending, page.Now)
	case step == flow.SaveCodes:
		form.Do, form.Target = flow.Saved, page.CodeSet
	case step == flow.Manage, step == flow.NewCodes, step == flow.Report:
		form.Do = flow.Finish
	case step == flow.Inactive:
		err = api.AccountInactive.Errorf("The user is not active, so the pages would not let them through.")
	default:
		err = api.Conflict.Errorf("The flow has stopped at the step %q, which an authenticator cannot pass.", step)
	}
	return form, err
}
