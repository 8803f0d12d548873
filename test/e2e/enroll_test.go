package e2e

import (
	"bytes"
	"encoding/base64"
	"fmt"
	"image"
	"image/color"
	"image/draw"
	"image/png"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/admin/tenant"
	"github.com/mfad/mfad/internal/testkit/mfatest"
)

// scan lays a QR code on a black page, and reads it with zbarimg.
func scan(t *testing.T, dataURL api.Secret) string {
	t.Helper()
	encoded, ok := strings.CutPrefix(string(dataURL), "data:image/png;base64,")
	equal(t, "being a PNG data URL", ok, true)
	qr, err := png.Decode(base64.NewDecoder(base64.StdEncoding, strings.NewReader(encoded)))
	mfatest.Check(t, err)
	page := image.NewRGBA(qr.Bounds().Inset(-40))
	draw.Draw(page, page.Bounds(), image.NewUniform(color.Black), image.Point{}, draw.Src)
	draw.Draw(page, qr.Bounds(), qr, image.Point{}, draw.Over)
	var file bytes.Buffer
	mfatest.Check(t, png.Encode(&file, page))
	path := filepath.Join(t.TempDir(), "page.png")
	mfatest.Check(t, os.WriteFile(path, file.Bytes(), 0o600))
	return output(t, "zbarimg", "--quiet", "--raw", "--nodbus", "-Sdisable", "-Sqrcode.enable", path)
}

func output(t *testing.T, tool string, args ...string) string {
	t.Helper()
	out, err := exec.CommandContext(t.Context(), mfatest.Tool(t, tool), args...).Output()
	mfatest.Check(t, err)
	return strings.TrimSpace(string(out))
}

func TestScannedCodeConfirmsAndVerifies(t *testing.T) {
	t.Parallel()
	mfatest.EachStore(t, func(t *testing.T, db *mfatest.Database) {
		key := db.Run(t, "apikey", "create", "--role", "owner")
		c := mfatest.NewClient(t, db.Serve(t).URL, key, nil)
		ada := c.Begin("ada@example.com")
		uri, err := url.Parse(scan(t, ada.QRDataURL))
		mfatest.Check(t, err)
		code := func(at time.Time) string {
			return output(t, "oathtool", "--totp", "--base32", fmt.Sprintf("--now=@%d", at.Unix()), uri.Query().Get("secret"))
		}

		now := time.Now()
		later := []*mfatest.Reply{
			ada.Confirm(code(now)).Want(200).WantField("user_id", ada.UserID),
			c.Verify(ada.Name, code(now.Add(30*time.Second))).Want(200).WantField("method", "totp"),
			c.Verify(ada.Name, ada.RecoveryCodes[0]).Want(200).WantField("recovery_codes_remaining", 9),
			c.Verify(ada.Name, ada.RecoveryCodes[0]).WantError(api.CodeAlreadyUsed),
			ada.Confirm(code(now)).WantError(api.Conflict),
			c.Post("/v1/enroll", M{"user": ada.Name}).WantError(api.StepUpRequired),
			c.Post("/v1/users/lookup", M{"user": ada.Name}).Want(200).WantField("mfa_enabled", true),
			c.Post("/v1/events/search", M{}).Want(200),
		}
		for _, reply := range later {
			for _, secret := range append(ada.RecoveryCodes, ada.Secret, "data:image", "otpauth") {
				if bytes.Contains(reply.Body, []byte(secret)) {
					t.Errorf("a later reply shows a secret again: %s", reply.Body)
				}
			}
		}
	})
}

func TestEnrollmentHasTheStandardShape(t *testing.T) {
	s := onSQLite(t)
	ada := s.Begin("Ada Lovelace")
	equal(t, "seed bits", ada.Key.Seed.Len()*8, 160)
	equal(t, "URI", string(ada.OTPAuthURI), "otpauth://totp/mfad:Ada%20Lovelace?secret="+string(ada.Secret)+"&issuer=mfad")
	equal(t, "expiry", ada.ExpiresAt, s.Clock.Now().Add(15*time.Minute))
	distinct := map[api.Secret]bool{}
	for _, code := range ada.RecoveryCodes {
		distinct[code] = true
		if !regexp.MustCompile(`^[0-9A-HJKMNP-TV-Z]{8}$`).MatchString(string(code)) || strings.Trim(string(code), "0123456789") == "" {
			t.Errorf("recovery code %s", string(code))
		}
	}
	equal(t, "recovery codes", len(distinct), 10)
}

func TestLabelsSurviveTheScan(t *testing.T) {
	s := onSQLite(t)
	for i, c := range []struct{ issuer, account string }{
		{"Acme Corp", "a+b@example.com"},
		{"AT&T", "user#1"},
		{"Müller", "50% /?=&"},
		{strings.Repeat("ü", 64), strings.Repeat("𝔸", 80)}, // the longest allowed
	} {
		user := s.Tenant(fmt.Sprint("tenant", i), tenant.Settings{Issuer: &c.issuer}).Begin("ada", M{"account_name": c.account})
		scanned := scan(t, user.QRDataURL)
		equal(t, "the scanned URI", scanned, string(user.OTPAuthURI))
		uri, err := url.Parse(scanned)
		mfatest.Check(t, err)
		equal(t, "label", uri.Path, "/"+c.issuer+":"+c.account)
		equal(t, "issuer", uri.Query().Get("issuer"), c.issuer)
		equal(t, "a plus sign or a space in "+scanned, strings.ContainsAny(scanned, "+ "), false)
	}
}

func TestEntryIsLabelledWithTheIssuerAsItIsNow(t *testing.T) {
	s := onSQLite(t)
	s.Lookup("ada") // The server now has a copy of the tenant.
	_, err := s.App.Tenants.Update(t.Context(), s.Operator("default"), tenant.Settings{Issuer: new("Acme")})
	mfatest.Check(t, err)
	equal(t, "the new issuer", strings.HasPrefix(string(s.Begin("ada").OTPAuthURI), "otpauth://totp/Acme:ada?"), true)
}

func TestColonIsRefusedOnlyWhereItWasChosen(t *testing.T) {
	s := onSQLite(t)
	for _, account := range []string{"a:b", strings.Repeat("a", 321), "a\nb"} {
		refusal := s.Post("/v1/enroll", M{"user": "ada", "account_name": account}).WantError(api.InvalidRequest)
		equal(t, "naming the field", strings.HasPrefix(refusal.String("message"), "account_name"), true)
	}
	if _, err := s.App.Tenants.Update(t.Context(), s.Operator("default"), tenant.Settings{Issuer: new("a:b")}); err == nil {
		t.Error("an issuer with a colon was accepted")
	}
	equal(t, "label", strings.Contains(string(s.Enroll("urn:user:7").OTPAuthURI), "/mfad:urn_user_7?"), true)
	s.Enroll(strings.Repeat("𝔸", 320))
}

func TestAbandonedEnrollmentIsWorthNothing(t *testing.T) {
	onBothStores(t, func(t *testing.T, s *mfatest.Server) {
		abandoned := s.Begin("ada")
		equal(t, "enrolled", s.Lookup("ada").MFAEnabled, false)
		equal(t, "recovery codes", s.Lookup("ada").RecoveryCodesRemaining, 0)
		s.Verify("ada", abandoned.Code(0)).WantError(api.InvalidCredentials)
		s.Verify("ada", abandoned.RecoveryCodes[0]).WantError(api.InvalidCredentials)
		s.Clock.Advance(15 * time.Minute)
		abandoned.Confirm(abandoned.Code(0)).WantError(api.NotFound)

		phone := s.Enroll("ada")
		second := s.Begin("ada", M{"proof": phone.Proof()})
		s.Verify("ada", second.Next()).WantError(api.InvalidCredentials)
		s.Verify("ada", phone.Next()).Want(200)
	})
}

func TestEitherOfTwoEnrollmentsCanBeConfirmed(t *testing.T) {
	onBothStores(t, func(_ *testing.T, s *mfatest.Server) {
		for chosen := range 2 {
			name := fmt.Sprint("user", chosen)
			tabs := []*mfatest.User{s.Begin(name), s.Begin(name)}
			kept, other := tabs[chosen], tabs[1-chosen]
			kept.Confirm(kept.Code(0)).Want(200)
			other.Confirm(other.Code(0)).WantError(api.NotFound)
			s.Verify(name, other.RecoveryCodes[0]).WantError(api.InvalidCredentials)
			s.Verify(name, kept.RecoveryCodes[0]).Want(200).WantField("recovery_codes_remaining", 9)
		}
	})
}

func TestRacingEnrollmentsMakeOneUserWithOneFactor(t *testing.T) {
	onBothStores(t, func(t *testing.T, s *mfatest.Server) {
		servers := []*mfatest.Server{s, s.Replica()}
		wantStatuses(t, atOnce(16, func(i int) *mfatest.Reply { return servers[i%2].Post("/v1/enroll", M{"user": "bo"}) }), map[int]int{201: 16})
		equal(t, "users", s.DB.Count(t, mfatest.RealUsers), 1)

		var tabs []*mfatest.User
		for i := range 16 {
			tabs = append(tabs, servers[i%2].Begin("ada"))
		}
		wantStatuses(t, atOnce(16, func(i int) *mfatest.Reply { return tabs[i].Confirm(tabs[i].Code(0)) }), map[int]int{200: 1, 404: 15})
		equal(t, "factors", len(s.Lookup("ada").Factors), 1)
	})
}

func TestWrongConfirmCodesCancelButNeverLock(t *testing.T) {
	onBothStores(t, func(_ *testing.T, s *mfatest.Server) {
		phone := s.Enroll("ada")
		tablet := s.Begin("ada", M{"proof": phone.Proof()})
		for remaining := 9; remaining >= 0; remaining-- {
			tablet.Confirm(tablet.Wrong()).WantError(api.InvalidCredentials).WantField("remaining_attempts", remaining)
		}
		tablet.Confirm(tablet.Code(0)).WantError(api.NotFound)
		s.Verify("ada", phone.Wrong()).WantField("remaining_attempts", 4)
		s.Verify("ada", phone.Next()).Want(200)
	})
}

func TestPendingEnrollmentsAreBounded(t *testing.T) {
	s := onSQLite(t)
	oldest := s.Begin("ada")
	for range 50 {
		s.Begin("ada")
	}
	equal(t, "factors", len(s.Stored("ada").Factors), 50)
	equal(t, "code sets", len(s.Stored("ada").CodeSets), 50)
	oldest.Confirm(oldest.Code(0)).WantError(api.NotFound)
}

func TestFactorLimitHoldsAtBeginAndAtConfirm(t *testing.T) {
	s := onSQLite(t, "enrollment: {max_factors: 2}")
	proof := M{"proof": s.Enroll("ada").Proof()}
	second, third := s.Begin("ada", proof), s.Begin("ada", proof)
	second.Confirm(second.Code(0)).Want(200)
	third.Confirm(third.Code(0)).WantError(api.Conflict)
	s.Post("/v1/enroll", M{"user": "ada", "proof": proof["proof"]}).WantError(api.Conflict)
}

func TestIdentifiersHaveOneSpellingUnlessExact(t *testing.T) {
	s := onSQLite(t)
	id := s.Enroll("Zoe\u0308@Example.com").UserID
	equal(t, "user_id", s.Lookup("  zo\u00eb@example.COM\n").UserID, id)

	_, err := s.App.Tenants.Create(t.Context(), s.Operator("default"), "exact", true, tenant.Settings{})
	mfatest.Check(t, err)
	exact := s.Key("exact", "app")
	id = exact.Enroll("jR").UserID
	equal(t, "trimmed", exact.Lookup(" jR ").UserID, id)
	equal(t, "another case being enrolled", exact.Lookup("jr").MFAEnabled, false)
}
