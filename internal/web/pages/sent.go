package pages

import (
	"fmt"
	"html/template"
	"math"
	"net/http"
	"slices"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/factor"
	"github.com/mfad/mfad/internal/flow"
)

// A channel is all that the pages know of a type of factor whose codes are sent.
type channel struct {
	// Input is the type of the address's field, and what a browser may fill it with.
	Input string
	// The rest are ids of messages.
	Offer, Title, Label, Note, Invalid string
}

var channels = map[string]channel{
	api.MethodEmail: {"email", "choose.email", "address.email_title", "address.email_label", "", "problem.email"},
	api.MethodSMS:   {"tel", "choose.sms", "address.sms_title", "address.sms_label", "address.sms_note", "problem.sms"},
}

// Channel returns the one for a type.
func (*page) Channel(factorType string) channel { return channels[factorType] }

// An addressForm asks where to send codes.
type addressForm struct{ Type, Typed string }

func (r *request) addressPage(p *page, factorType string) {
	p.template, p.Title, p.Address = "address", p.Say(channels[factorType].Title), addressForm{factorType, r.field("address")}
}

// A destination is an address, as a page draws it.
type destination struct {
	flow.Address
	// Name is the hint, fit to go in a sentence.
	Name string
}

func destinationOf(a flow.Address) *destination {
	return &destination{a, "\u2066" + a.Hint + "\u2069"} // A number reads from left to right in any language.
}

// Seconds is the wait, rounded up.
func (d *destination) Seconds() int { return int(math.Ceil(d.Wait.Seconds())) }

// Countdown says how long the wait is. The script keeps it up to date.
func (p *page) Countdown(d *destination) template.HTML {
	return p.around("sent.wait", fmt.Sprintf(`<span dir="ltr">%d:%02d</span>`, d.Seconds()/60, d.Seconds()%60))
}

var undelivered = map[string]string{api.ReasonDelayed: "sent.delayed", api.ReasonUndeliverable: "sent.undeliverable"}

// Trouble says why a code has not arrived, if that is known.
func (p *page) Trouble(d *destination) string { return p.Say(undelivered[d.Undelivered]) }

// askForSent has the page ask for the code that goes to an address, or else offer to send one.
func (p *page) askForSent(a flow.Address) {
	p.Ask.To = destinationOf(a)
	p.Text = p.Say("sent.offer", "Name", p.Ask.To.Name)
	if a.Awaited {
		p.Text, p.Ask.Field = p.Say("sent.to", "Name", p.Ask.To.Name), p.Say("sent.label")
	}
}

// confirmPage is the step at which a new address waits for its first code.
func (r *request) confirmPage(p *page) {
	p.template, p.Title, p.Leave = "confirm-address", p.Say("sent.title"), string(r.at.Decline)
	p.askForSent(r.at.Addresses[0])
}

// ownMethods is the value of via that asks for the factors which need nothing sent.
const ownMethods = "own"

// chosenAddress returns the index of the one that a verify page is about, or -1.
func (r *request) chosenAddress() int {
	via, at := r.c.Query("via"), r.at
	i := slices.IndexFunc(at.Addresses, func(a flow.Address) bool { return a.ID.String() == via })
	if i < 0 && len(at.Addresses) > 0 && (len(r.ownMethods()) == 0 || via != ownMethods && factor.Sent(at.Methods[0])) {
		return 0
	}
	return i
}

func (r *request) ownMethods() []string {
	return slices.DeleteFunc(slices.Clone(r.at.Methods), func(method string) bool {
		return factor.Sent(method) || method == api.MethodRecoveryCode
	})
}

// delivery tells the script of a page that waits for a code what has become of it.
func (r *request) delivery() error {
	if err := r.arrive(r.flows.Peek(r.c.Request.Context(), r.browser())); err != nil {
		return err
	}
	trouble := ""
	if i := slices.IndexFunc(r.at.Addresses, func(a flow.Address) bool { return a.ID.String() == r.c.Query("via") }); i >= 0 {
		trouble = r.frame().Trouble(destinationOf(r.at.Addresses[i]))
	}
	r.c.JSON(http.StatusOK, map[string]string{"message": trouble})
	return nil
}
