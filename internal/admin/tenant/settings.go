package tenant

import (
	"slices"
	"strings"

	"golang.org/x/net/idna"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/factor/otp"
	"github.com/mfad/mfad/internal/factor/webauthn"
	"github.com/mfad/mfad/internal/mfa"
	"github.com/mfad/mfad/internal/origin"
	"github.com/mfad/mfad/internal/policy"
)

func checkName(name string) error {
	if err := policy.CheckTenant(name); err != nil {
		return api.InvalidRequest.Errorf("A tenant's name %v.", err)
	}
	return nil
}

func (s Settings) apply(t *mfa.Tenant) error {
	if s.Issuer != nil {
		t.Issuer = strings.TrimSpace(*s.Issuer)
		if err := otp.CheckIssuer(t.Issuer); err != nil {
			return api.InvalidRequest.Errorf("The issuer %v.", err)
		}
	}
	anyLoopback := s.AnyLoopback || slices.Contains(t.Origins, origin.AnyLoopback)
	if s.Origins != nil {
		t.Origins = []string{}
		for _, text := range *s.Origins {
			if text == "" {
				continue
			}
			normal, err := origin.Listed(text)
			if err != nil {
				return api.InvalidRequest.Errorf("That origin cannot be used: %v.", err)
			}
			t.Origins = append(t.Origins, normal)
		}
	}
	if anyLoopback && !slices.Contains(t.Origins, origin.AnyLoopback) {
		t.Origins = append(t.Origins, origin.AnyLoopback)
	}
	if s.Factors != nil {
		t.Factors = slices.DeleteFunc(api.FactorTypes(), func(f string) bool { return !slices.Contains(*s.Factors, f) })
		if len(t.Factors) == 0 || slices.ContainsFunc(*s.Factors, func(f string) bool { return !slices.Contains(t.Factors, f) }) {
			return api.InvalidRequest.Errorf("The factors are one or more of %s.", strings.Join(api.FactorTypes(), ", "))
		}
	}
	if s.Unenrolled != nil {
		t.Unenrolled = *s.Unenrolled
		if t.Unenrolled != "" && !slices.Contains(policy.UnenrolledChoices(), t.Unenrolled) {
			return api.InvalidRequest.Errorf("What unenrolled users get is one of %s, or empty to follow the policy file.",
				strings.Join(policy.UnenrolledChoices(), ", "))
		}
	}
	if s.KeepNames != nil {
		t.KeepNames = *s.KeepNames
	}
	if s.RPID != nil {
		id, err := idna.Lookup.ToASCII(strings.TrimSpace(*s.RPID))
		if err != nil || id != "" && !webauthn.IsPartyID(id) {
			return api.InvalidRequest.Errorf("The relying-party id is localhost, or a domain name such as example.com, " +
				"with a dot inside it and none at its end.")
		}
		t.RPID = id
	}
	return s.Look.apply(t)
}
