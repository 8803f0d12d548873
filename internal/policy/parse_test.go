package policy

import (
	"fmt"
	"reflect"
	"regexp"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/mfad/mfad/config"
	"github.com/mfad/mfad/internal/rbac"
)

// small is a whole policy in six lines, so what a test adds is on line 7.
const small = `role_levels:
  app: 20
  admin: 40
permissions:
  verify: app
  apikeys.manage: admin
`

var shipped = string(config.Default)

func mustParse(t *testing.T, text string) *Policy {
	t.Helper()
	p, err := Parse("f", []byte(text))
	if err != nil {
		t.Fatal(err)
	}
	return p
}

// edit replaces the first from in text with to.
func edit(text, from, to string) string {
	if !strings.Contains(text, from) {
		panic("nothing to edit: " + from)
	}
	return strings.Replace(text, from, to, 1)
}

func TestShippedFileAndLeftOutSettingsGiveTheDocumentedDefaults(t *testing.T) {
	want := &Policy{
		Access: rbac.Table{
			Roles: []rbac.Role{
				{Name: "viewer", Level: 10}, {Name: "app", Level: 20}, {Name: "manager", Level: 30},
				{Name: "admin", Level: 40}, {Name: "owner", Level: 50},
			},
			Least: map[rbac.Permission]string{
				rbac.UsersRead: "viewer", rbac.EventsRead: "viewer", rbac.Enroll: "app", rbac.Verify: "app",
				rbac.UsersList: "manager", rbac.UsersSupport: "manager", rbac.UsersManage: "admin", rbac.UsersImport: "admin",
				rbac.GroupsManage: "admin", rbac.WebhooksManage: "admin", rbac.APIKeysManage: "owner",
			},
		},
		Issuer:   "mfad",
		Recovery: Recovery{Count: 10, Length: 8},
		Sending:  Sending{Expires: 10 * time.Minute, ResendAfter: 30 * time.Second, PerUserPerHour: 10, PerAddressPerDay: 20, SMSPerDay: 1000},
		Lockout:  Lockout{MaxAttempts: 5, FirstLock: 5 * time.Minute, LongestLock: day, DisableAfter: 100},
	}
	want.Signin.Unenrolled = "allow"
	want.TOTP.Skew, want.HOTP.LookAhead = 1, 10
	want.Enrollment.Expires, want.Enrollment.MaxFactors = 15*time.Minute, 10
	want.RateLimit.PerIPAndUser, want.RateLimit.FailuresPerIP = 20, 100
	want.Proof.Expires = 5 * time.Minute
	want.Devices.RememberFor = 30 * day
	want.Events.KeepFor = 400 * day
	if got := Default(); !reflect.DeepEqual(got, want) {
		t.Errorf("shipped file:\n got %+v\nwant %+v", got, want)
	}

	got := mustParse(t, small)
	want.Access = got.Access
	if !reflect.DeepEqual(got, want) {
		t.Errorf("settings left out:\n got %+v\nwant %+v", got, want)
	}
}

func TestFileAsPeopleSaveItGivesTheSamePolicy(t *testing.T) {
	encode := func(e encoding.Encoding) string {
		text, err := e.NewEncoder().String(strings.ReplaceAll(shipped, "\n", "\r\n"))
		if err != nil {
			t.Fatal(err)
		}
		return text
	}
	for name, text := range map[string]string{
		"UTF-8 with BOM":      "\uFEFF" + shipped,
		"UTF-16LE":            encode(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)),
		"UTF-16BE":            encode(unicode.UTF16(unicode.BigEndian, unicode.UseBOM)),
		"UTF-16LE, no BOM":    encode(unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)),
		"UTF-16BE, no BOM":    encode(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)),
		"UTF-32LE":            encode(utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)),
		"UTF-32BE":            encode(utf32.UTF32(utf32.BigEndian, utf32.UseBOM)),
		"CRLF":                strings.ReplaceAll(shipped, "\n", "\r\n"),
		"CR":                  strings.ReplaceAll(shipped, "\n", "\r"),
		"no last line break":  strings.TrimSpace(shipped),
		"trailing blanks":     strings.ReplaceAll(shipped, "\n", " \t\n"),
		"quoted numbers":      edit(edit(shipped, "app: 20", `app: "20"`), "skew: 1", "skew: '1'"),
		"capitals":            edit(edit(shipped, "admin: 40", "Admin: 40"), "verify: app", "Verify: APP"),
		"tab after a colon":   edit(shipped, "app: 20   ", "app:\t20\t"),
		"tab before comment":  edit(shipped, "  app: 20", "\t# note\n  app: 20"),
		"document markers":    "%YAML 1.2\n---\n" + shipped + "...\n",
		"alias of a value":    edit(edit(shipped, "enroll: app", "enroll: &web app"), "verify: app", "verify: *web"),
		"emptied section":     edit(shipped, "  skew: 1", "# skew: 1"),
		"emptied list":        edit(shipped, "allow_networks: []", "allow_networks:"),
		"folded text":         edit(shipped, "issuer: mfad", "issuer: >\n  mfad"),
		"long gap":            edit(shipped, "issuer: mfad", "issuer: >\n  mfad"+strings.Repeat("\n", 900_000)),
		"other units":         edit(edit(shipped, "24h  ", "1d"), "15m", "900s"),
		"Windows-1252":        edit(edit(shipped, "# The audit log.", "# Jos\xe9\x92s \x85"), "# the support desk", "# \x93caf\xe9\x94"),
		"hidden in a comment": edit(shipped, "issuer: mfad", "issuer: mfad # \u2028require_mfa_from: app"),
		"no space before #":   edit(edit(shipped, "[]     #", "[]#"), "issuer: mfad", "issuer: 'mfad'# é"),
		"no space in braces":  edit(shipped, "proof:\n  expires: 5m", "proof: {expires:5m}"),
		"long comments":       strings.Repeat("# padding\n", 100_000) + shipped,
	} {
		t.Run(name, func(t *testing.T) {
			if got := mustParse(t, text); !reflect.DeepEqual(got, Default()) {
				t.Errorf("got %+v", got)
			}
		})
	}
}

func TestSettingsAreReadAsWritten(t *testing.T) {
	for _, tt := range []struct{ line, key, want string }{
		{"issuer: no", "issuer", "no"},
		{"issuer: 007", "issuer", "007"},
		{"issuer: 1.10", "issuer", "1.10"},
		{"issuer: Café Zürich & Co", "issuer", "Café Zürich & Co"},
		{"require_mfa_from: Admin", "require_mfa_from", "admin"},
		{`require_mfa_from: ""`, "require_mfa_from", ""},
		{"devices: {remember_for: 1d12h}", "devices.remember_for", "36h"},
		{"devices: {remember_for: 0.5d}", "devices.remember_for", "12h"},
		{"devices: {remember_for: 1500ms}", "devices.remember_for", "1.5s"},
		{"lockout: {max_attempts: 100}", "lockout.max_attempts", "100"},
		{"webhooks: {allow_networks: [10.0.0.0/8, 127.0.0.1, ::1, fd00::/8]}", "webhooks.allow_networks", "[10.0.0.0/8, 127.0.0.1/32, ::1/128, fd00::/8]"},
		{"webhooks: {allow_networks: [::1/128,2001:db8:0:1::/64, 'fe80::1' , fd00::2]}", "webhooks.allow_networks", "[::1/128, 2001:db8:0:1::/64, fe80::1/128, fd00::2/128]"},
		{"webhooks:\n  allow_networks:\n  - ::ffff:10.0.0.0/104\n  - 10.0.0.0/8", "webhooks.allow_networks", "[10.0.0.0/8]"},
	} {
		if got := mustParse(t, small+tt.line).Summary().Settings[tt.key]; got != tt.want {
			t.Errorf("%s: got %q, want %q", tt.line, got, tt.want)
		}
	}
}

func TestRangesIncludeTheirEndsAndNoMore(t *testing.T) {
	for _, tt := range []struct{ line, under, least, most, over string }{
		{"totp: {skew: %s}", "-1", "0", "2", "3"},
		{"totp: {max_drift: %s}", "-1s", "0s", "24h", "24h1s"},
		{"hotp: {look_ahead: %s}", "0", "1", "100", "101"},
		{"signin: {unenrolled: %s}", "deny", "allow", "invite", "true"},
		{"enrollment: {expires: %s}", "999ms", "1s", "24h", "24h1s"},
		{"enrollment: {max_factors: %s}", "0", "1", "100", "101"},
		{"recovery: {count: %s}", "0", "1", "50", "51"},
		{"recovery: {length: %s}", "7", "8", "32", "33"},
		{"recovery: {stretch_rounds: %s}", "-1", "0", "5000000", "5000001"},
		{"lockout: {disable_after: 1000, max_attempts: %s}", "0", "1", "1000", "1001"},
		{"lockout: {first_lock: %s}", "0s", "1s", "24h", "25h"},
		{"lockout: {longest_lock: %s}", "4m", "5m", "365d", "366d"},
		{"lockout: {disable_after: %s}", "4", "5", "1000000", "1000001"},
		{"rate_limit: {per_ip_and_user: %s}", "0", "1", "100000000", "100000001"},
		{"rate_limit: {failures_per_ip: %s}", "0", "1", "100000000", "99999999999999999999"},
		{"proof: {expires: %s}", "-5m", "1s", "1h", "61m"},
		{"devices: {remember_for: %s}", "-1s", "0s", "400d", "401d"},
		{"events: {keep_for: %s}", "23h", "1d", "3650d", "213600d"}, // wraps round to 96 days
		{"issuer: %s", `""`, "x", strings.Repeat("é", 64), strings.Repeat("x", 65)},
		{"issuer: %s", `" "`, "界", strings.Repeat("界", 42), strings.Repeat("界", 43)},
	} {
		for value, valid := range map[string]bool{tt.under: false, tt.least: true, tt.most: true, tt.over: false} {
			line := fmt.Sprintf(tt.line, value)
			if _, err := Parse("f", []byte(small+line)); (err == nil) != valid {
				t.Errorf("%s: valid should be %v, got error %v", line, valid, err)
			}
		}
	}
}

func TestAmbiguousNumbersAreRefused(t *testing.T) {
	for _, number := range []string{"010", "1e1", "10.5", "10.0", "0x10", "0o10", "0b11", "1_0", "+10", "1,0", "1 0", "1\t0", "1:10", "true", ".inf", "１０", `"010"`} {
		_, err := Parse("f", []byte(edit(small, "20", number)))
		if err == nil || !strings.HasPrefix(err.Error(), "f:2:") {
			t.Errorf("%q: got %v", number, err)
		}
	}
}

func TestEachMistakeGetsOneMessageThatPointsAtIt(t *testing.T) {
	for _, tt := range []struct{ name, text, want string }{
		{"inverted levels", edit(small, "40", "10"), "f:3:10: levels must rise strictly, lowest first: admin (10) is not above app (20)"},
		{"equal levels", edit(small, "40", "20"), "f:3:10: levels must rise strictly"},
		{"zero level", edit(small, "20", "0"), "f:2:8: the level of app must be from 1"},
		{"no level", edit(small, " 20", ""), "f:2:3: the level of app has no value"},
		{"cheap keys", edit(edit(small, "manage: admin", "manage: app"), "verify: app", "verify: admin"), "f:6:19: apikeys.manage may not need less than any other permission: it needs app, but verify needs admin"},
		{"unknown role", edit(small, "manage: admin", "manage: admn"), `f:6:19: unknown role "admn" for apikeys.manage; did you mean "admin"?`},
		{"level for a role", edit(small, "verify: app", "verify: 20"), `f:5:11: unknown role "20" for verify; choose from app, admin`},
		{"unknown role for MFA", small + "require_mfa_from: boss", `f:7:19: unknown role "boss"`},
		{"no role for MFA", small + "require_mfa_from:", "f:7:1: require_mfa_from has no value"},
		{"odd role name", edit(small, "  app", "  a,b: 1\n  app"), `f:2:3: role name "a,b"`},
		{"unknown permission", edit(small, "verify", "verfy"), `f:5:3: unknown permission "verfy"; did you mean "verify"?`},
		{"unknown section", small + "lockuot: {}", `f:7:1: unknown key "lockuot"; did you mean "lockout"?`},
		{"unknown setting", small + "lockout: {max_atempts: 3}", `f:7:11: unknown key "max_atempts" in lockout; did you mean "max_attempts"?`},
		{"lost indentation", small + "totp:\nskew: 2", `f:8:1: unknown key "skew"; did you mean "skew", indented under "totp"?`},
		{"duplicate section", small + "totp: {}\ntotp: {}", `f:8:1: duplicate key "totp": it is already on line 7`},
		{"duplicate permission", small + "  verify: admin", `f:7:3: duplicate key "verify"`},
		{"duplicate by case", edit(small, "permissions", "  Admin: 50\npermissions"), `f:4:3: duplicate key "Admin"`},
		{"empty", "", "f:1:1: the file is empty"},
		{"only comments", "# soon\n", "f:1:1: the file is empty"},
		{"a list", "- a\n", "f:1:1: the file must hold"},
		{"no roles", "permissions: {verify: app}", "f:1:1: the role_levels section is missing"},
		{"empty roles", "role_levels: {}\npermissions: {}", "f:1:14: role_levels needs at least one role"},
		{"no permissions", "role_levels: {app: 1}", "f:1:1: the permissions section is missing"},
		{"cut after permissions", "role_levels: {app: 1}\npermissions:\n", "f:2:1: permissions has no value"},
		{"after comments", small + "\n\n# a\n# b\n\nissuer: []", "f:12:9: issuer must be a single value"},
		{"no unit", small + "proof: {expires: 300}", "f:7:18: proof.expires must be a duration with a unit"},
		{"against a default", small + "lockout: {max_attempts: 200}", "f:7:25: lockout.disable_after (100 by default) must be at least lockout.max_attempts (200)"},
		{"colon in issuer", small + `issuer: "a:b"`, "f:7:9: issuer may not contain a colon"},
		{"escape in issuer", small + `issuer: "a\nb"`, "f:7:9: issuer may not contain control"},
		{"host name", small + "webhooks: {allow_networks: [localhost]}", "f:7:29: webhooks.allow_networks takes networks"},
		{"host bits", small + "webhooks: {allow_networks: [10.1.2.3/8]}", `did you mean "10.0.0.0/8" or "10.1.2.3"?`},
		{"not a list", small + "webhooks: {allow_networks: 10.0.0.0/8}", "f:7:28: webhooks.allow_networks must be a list"},
		{"code fence", "```yaml\n" + small + "```\n", "f:1:1: this line is a Markdown code fence"},
		{"tab", edit(small, "  admin", "\tadmin"), "f:3:1: this line is indented with a tab"},
		{"no-break space", edit(small, "  admin", "\u00a0\u00a0admin"), "f:3:1: U+00A0 is a special space"},
		{"no-break space after a key", edit(small, " 40", "\u00a040"), "f:3:9: U+00A0 is a special space"},
		{"comment inside a value", small + "issuer: >\n  a\n  # b\n", "f:7:9: there is a comment line inside this value"},
		{"Latin-1", small + "issuer: Caf\xe9", "f:7:9: a character in \"Caf\uFFFD\" is not valid UTF-8"},
		{"zero bytes", small + "\x00\x00", "f:7:1: control character U+0000"},
		{"open quote", small + `issuer: "a`, "f:7:9: not valid YAML"},
		{"tag", small + "totp: {skew: !!int 1}", "f:7:14: YAML tags"},
		{"unknown alias", small + "issuer: *x", "f:7:9: not valid YAML: unknown anchor"},
		{"two documents", small + "---\nissuer: x", "f:8:1: a second YAML document"},
		{"text after the end", small + "...\nissuer: x", "f:8:1: a second YAML document"},
	} {
		t.Run(tt.name, func(t *testing.T) {
			p, err := Parse("f", []byte(tt.text))
			if p != nil || err == nil || !strings.Contains(err.Error(), tt.want) || strings.Contains(err.Error(), "\n") {
				t.Errorf("got  %v\nwant %s", err, tt.want)
			}
		})
	}
}

func TestAllProblemsAreReportedInOrder(t *testing.T) {
	_, err := Parse("f", []byte(edit(edit(small, "20", "x"), "verify: app", "verify: ap")+"totp: {skew: 9}\nnope: 1\n"))
	got := regexp.MustCompile(`(?m)^f:\d+`).FindAllString(fmt.Sprint(err), -1)
	if !reflect.DeepEqual(got, []string{"f:2", "f:5", "f:7", "f:8"}) {
		t.Errorf("got %v", err)
	}
}

func TestPermissionsMayBeLeftOut(t *testing.T) {
	p := mustParse(t, edit(small, "  apikeys.manage: admin\n", ""))
	if p.Access.Allows("admin", rbac.APIKeysManage) || !p.Access.Allows("admin", rbac.Verify) {
		t.Errorf("got %+v", p.Access)
	}
}

func TestOversizedAndExplosiveFilesAreRefused(t *testing.T) {
	bomb := "a0: &a0 [x, x]\n"
	for i := 1; i < 60; i++ {
		bomb += fmt.Sprintf("a%d: &a%d [*a%d, *a%[3]d]\n", i, i, i-1)
	}
	for name, tt := range map[string]struct{ text, want string }{
		"over 1 MiB":      {small + strings.Repeat("#", maxFileSize), "larger than 1 MiB"},
		"long value":      {small + "issuer: " + strings.Repeat("x", 500_000), "too large"},
		"many lines":      {small + "issuer: x\n" + strings.Repeat("  x\n", 100_000), "too large"},
		"false comment":   {small + "issuer: \"\n #" + strings.Repeat("\t", 900_000) + "\n x\"", "comment line inside"},
		"alias explosion": {small + bomb, "alias"},
		"brackets":        {strings.Repeat("[", 5000), "nested too deeply"},
		"dashes":          {strings.Repeat("- ", 2000), "nested too deeply"},
		"many keys":       {strings.Repeat("a: 1\n", 10_000), "too many entries"},
		"many problems":   {strings.Repeat("a: 1\n", 1000), "more problems follow"},
	} {
		t.Run(name, func(t *testing.T) {
			_, err := Parse("f", []byte(tt.text))
			if err == nil || !strings.Contains(err.Error(), tt.want) || len(err.Error()) > 10_000 {
				t.Errorf("got %.500v", err)
			}
		})
	}
}

func TestShippedFileCutAnywhereIsRefusedOrOnlyDeniesMore(t *testing.T) {
	whole := edit(shipped, "max_attempts: 5", "max_attempts: 3")
	before := mustParse(t, whole).Summary()
	for end := range len(whole) {
		p, err := Parse("f", []byte(whole[:end]))
		if err != nil {
			continue
		}
		for _, change := range Changes(before, p.Summary()) {
			if !strings.Contains(change, " lost ") {
				t.Fatalf("cut at byte %d: %s", end, change)
			}
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add([]byte(small))
	f.Add([]byte(small + "lockout: {first_lock: 1d2h, longest_lock: '3d'}\nwebhooks:\n  allow_networks:\n  - ::1\n"))
	f.Add([]byte("%YAML 1.2\n---\n" + small + "? issuer\n: &a |\n  x\nrequire_mfa_from: *a\n<<: !!map {}\n"))
	f.Add([]byte("\xff\xfea\x00:\x00"))
	located := regexp.MustCompile(`^f:[1-9]\d*:[1-9]\d*: \S`)
	f.Fuzz(func(t *testing.T, data []byte) {
		p, err := Parse("f", data)
		if err != nil {
			for line := range strings.Lines(err.Error()) {
				if !located.MatchString(line) {
					t.Fatalf("no position in %q", line)
				}
			}
			return
		}
		below := 0
		for _, role := range p.Access.Roles {
			if role.Level <= below {
				t.Fatalf("levels do not rise: %v", p.Access.Roles)
			}
			below = role.Level
			for permission, least := range p.Access.Least {
				mints := p.Access.Allows(role.Name, rbac.APIKeysManage)
				if !p.Access.Defines(least) || mints && !p.Access.Allows(role.Name, permission) {
					t.Fatalf("unsound table: %+v", p.Access)
				}
			}
		}
	})
}
