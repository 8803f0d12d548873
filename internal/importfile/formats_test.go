package importfile_test

import (
	"strings"
	"testing"

	"github.com/mfad/mfad/internal/importfile"
)

func TestCSVAsSpreadsheetsSaveIt(t *testing.T) {
	for _, file := range []string{
		"\n\nuser;secret;digits\nann;$A;8,0\n;;\n",
		"Secret, do not share\n,,\n Digits ,SECRET,User,,\n8.0,mzqw yy3p nzzs 25df on2c 243f mvsc 2mbr,ann,,\n",
		"\n```csv\nuser,secret,digits\nann,$A,8\n```\n",
		"[export]\nsep=:\nuser:secret:digits\nann:$A====:8\n",
		"\n\n\"user\"\t\"secret\"\t\"digits\"\n\"ann\"\t \"$A\" \t8E+00\nuser\tsecret\tdigits\n",
		"\n\n,Username,OTPAuth URI,secret,period\n0,=\"ann\",otpauth://totp/x?secret=$A&digits=8,$A,NULL\n",
	} {
		expect(t, file, detect, "4 ann seed-01 SHA1/8/30")
	}
}

func TestCSVRejectsOneRowAndGoesOn(t *testing.T) {
	for row, cause := range map[string]string{
		"1.2E+11,$A":                        "spreadsheet",
		`"1,2E+11",$A`:                      "spreadsheet",
		"42.0,$A":                           "spreadsheet",
		"#NAME?,$A":                         "error value",
		",$A":                               "user is empty",
		"zed,":                              "secret is empty",
		"zed,$A1":                           "not base32",
		"zed,MZQWYY3P":                      "40 bits",
		"zed,$A,,6.5":                       "whole number",
		"zed,$A,,,1700000000":               "out of range",
		"zed,$A,,,,steam":                   "neither totp nor hotp",
		"zed,$A,,,,,x":                      "shifted",
		`"zed,$A`:                           "never closed",
		`"zed"x,$A`:                         "after a closing quote",
		"zed,$A,otpauth://totp/x?secret=$B": "different secrets",
		"zed,,otpauth://totp/?secret=$B,8":  "differs from otpauth_uri",
		strings.Repeat("zed", 1<<19):        "larger than",
	} {
		expect(t, "user,secret,otpauth_uri,digits,last_step,type\n"+row+"\n12e34,$A\n\"bo\",$B\n", detect,
			"2 rejected: …"+cause, "3 12e34 seed-01", "4 bo seed-02")
	}
}

func TestCSVColumnsAreNotGuessed(t *testing.T) {
	expect(t, "user,secret,Secret\n", detect, "error: line 1: columns 2 and 3 are duplicates…")
	expect(t, "user,secret,User\n", detect, "error: line 1: columns 1 and 3 are duplicates…")
	both := "email,username,secret\nann@example.org,ann,$A\n"
	expect(t, both, detect, "error: …--user-field")
	expect(t, both, importfile.Options{UserField: "Email"}, "2 ann@example.org seed-01")
}

func TestRecoveryCodeSeparators(t *testing.T) {
	for cell, want := range map[string]string{
		"ab-cd;ef gh;;ab-cd":          "2 ann seed-01 <ab-cd> <ef gh>",
		"abcd\nefgh|ijkl, mnop":       "2 ann seed-01 <abcd> <efgh> <ijkl> <mnop>",
		"abcd-1234 efgh-5678":         "2 ann seed-01 <abcd-1234> <efgh-5678>",
		"1234 5678":                   "2 ann seed-01 <1234 5678>",
		"1234 5678 9012;":             "2 ann seed-01 <1234 5678 9012>",
		`[""ab cd"", ""ef""]`:         "2 ann seed-01 <ab cd> <ef>",
		"$2b$10$abc;$2b$10$def":       "2 ann seed-01 (recovery codes are hashed or encrypted, and are not carried)",
		"---\n- abcd1234\n- '0042'\n": "2 ann seed-01 <abcd1234> <0042>",
		`---\n- abcd1234\n- efgh\n`:   "2 ann seed-01 <abcd1234> <efgh>",
		"--- []\n":                    "2 ann seed-01",
		`[\"ab,\",\"cd\"]`:            "2 ann seed-01 <ab> <cd>",
		"---\n- code: abcd\n":         "2 rejected: …plain list",
		`abcd\nefgh`:                  "2 rejected: …escape",
		"1234 5678 9012 3456":         "2 rejected: …semicolon",
		"1.23457E+11":                 "2 rejected: …spreadsheet",
	} {
		expect(t, "user,secret,recovery_codes\nann,$A,\""+cell+"\"\n", detect, want)
	}
}

func TestJSONLRejectsOneLineAndGoesOn(t *testing.T) {
	for row, cause := range map[string]string{
		`{"user":"zed","secret":"$A`:                 "not valid JSON",
		`{"user":"zed","secret":$A}`:                 "not valid JSON",
		`zed`:                                        "not valid JSON",
		`{"user":1.2e11,"secret":"$A"}`:              "exponent",
		`{"user":true,"secret":"$A"}`:                "string or a number",
		`{"secret":"$A"}`:                            "user is missing",
		`{"user":"zed\u0000","secret":"$A"}`:         "control",
		`{"user":"\u200bzed","secret":"$A"}`:         "cannot be seen",
		`{"user":"zed","secret":"$A","Secret":"$B"}`: "secret is given twice",
		`{"user":"zed","secret":["$A"]}`:             "wrong JSON type",
		`{"user":"zed","secret":"$A","roles":[{}]}`:  "wrong JSON type",
	} {
		expect(t, row+"\n\n"+`{"User":"bo","secret":"$B","digits":"8","period":30.0,"name":null}`, detect,
			"1 rejected: …"+cause, "3 bo seed-02 SHA1/8/30")
	}
}

func TestJSONLayouts(t *testing.T) {
	const identity = `{"id":"ann","credentials":{"totp":{"config":{"totp_url":"otpauth://totp/x?secret=$A"}}}}`
	for _, file := range []string{
		identity, "[" + identity + "]", strings.ReplaceAll(identity, ",", ",\n"),
		`{"identities":[` + identity + `],"next_page_token":""}`,
	} {
		expect(t, file, detect, "1 ann seed-01")
	}
	expect(t, "// saved by hand\n```json\n["+identity+"]\n```", detect, "3 ann seed-01")
	huge := `{"id":"` + strings.Repeat("zed", 1<<19) + `"}`
	expect(t, "["+identity+",\n"+huge+",\n{\"id\":zed},\n7,\n"+identity+",\n{\"id\":\"zed", detect,
		"1 ann seed-01", "2 rejected: …larger than", "3 rejected: …not valid JSON", "4 rejected: …not a JSON object",
		"5 ann seed-01", "error: line 6: the JSON ends too soon…")
}

func TestUserFieldPicksTheIdentifier(t *testing.T) {
	for _, test := range []struct{ file, field, want string }{
		{"keycloak.json", "email", "9 zoe@example.org "},
		{"auth0.json", "user_id", "2 u1 "},
		{"kratos.json", "traits.email", "2 zoë@example.org "},
		{"django.json", "username", "18 ann "},
		{"django.json", "email", "18 rejected: the dump has no user row"},
		{"auth0.json", "username", "2 rejected: user is missing"},
	} {
		got := strings.Join(readAll(strings.NewReader(fixture(t, test.file)), importfile.Options{UserField: test.field}), "\n")
		if !strings.Contains(got, test.want) {
			t.Errorf("%s by %s: got\n%s", test.file, test.field, got)
		}
	}
}

func TestURILines(t *testing.T) {
	expect(t, `Backup of March
otpauth://hotp/bo?secret=$A&counter=7
# a comment
steam://$A
"otpauth://totp/+15550100?secret=$A"
otpauth://totp/zed+lee?secret=$A
otpauth://totp/ann%2Blee?secret=$A
otpauth://totp/?secret=$A
zed $A
otpauth://hotp/zed?secret=$A

Successfully exported 8 TOTP configurations as TOTP URI's and printed them to the console`, detect,
		"2 bo seed-01 counter=7", "4 rejected: …Steam", "5 +15550100 seed-01", "6 rejected: …may stand for a space",
		"7 ann+lee seed-01", "8 rejected: user is empty", "9 rejected: URI must start…", "10 rejected: …needs its counter")
}

func TestDjangoDevicesKeepTheirClocksAndCounters(t *testing.T) {
	expect(t, `[{"model":"otp_totp.totpdevice","fields":{"user":["zed"],"key":"$HEX","t0":100}},
{"model":"otp_totp.totpdevice","fields":{"user":["bo"],"key":"$HEX","drift":3,"step":60}},
{"model":"otp_totp.totpdevice","fields":{"user":["zed"],"key":"$A"}},
{"model":"otp_totp.totpdevice","fields":{"user":["acme","zed"],"key":"$HEX"}},
{"model":"otp_hotp.hotpdevice","fields":{"user":["cy"],"key":"$HEX","counter":12}},
{"model":"otp_totp.totpdevice","fields":{"user":["ann"],"key":"$HEX"}},
{"model":"otp_static.staticdevice","pk":1,"fields":{"user":["zed"]}},
{"model":"otp_static.statictoken","fields":{"device":1,"token":"abcdefgh"}}]`, detect,
		"1 rejected: t0…", "2 bo seed-01 SHA1/6/60 ahead=180", "3 rejected: …hexadecimal", "4 rejected: …exactly one", "5 cy seed-01 counter=12",
		"6 ann seed-01", "7 lost zed: user has recovery codes but no…")
}

func TestKeycloakFaults(t *testing.T) {
	expect(t, `{"realm":"r","users":[
{"username":"bo","credentials":[{"type":"otp","secretData":"{\"value\":\"falcons-test-seed-01\"}","credentialData":"{\"subType\":\"hotp\",\"counter\":4,\"period\":0}"}]},
{"username":"zed","credentials":[{"type":"otp","secretData":"$A"}]},
{"username":"zed","totp":true},
{"username":"zed","credentials":"$A"},
{"username":"ann","enabled":false,"credentials":[{"type":"otp","secretData":"{\"value\":\"ABCDEFGHIJKLMNOP\"}","credentialData":"{}"}]}]}`, detect,
		"2 bo seed-01 counter=4", "3 rejected: secretData is not JSON…", "4 rejected: …lacks its secretData", "5 rejected: …wrong JSON type",
		"6 ann ABCDEFGHIJKLMNOP (the account is disabled…")
	expect(t, `{"realm":"r"}`, detect, "1 rejected: the realm has no users…")
	expect(t, `[{"realm":"a","users":[]},{"realm":"b"}]`, detect, "error: …one realm at a time")
}

func TestAuth0AndKratosFaults(t *testing.T) {
	expect(t, `[{"email":"zed","mfa_factors":[{"totp":{"secret":"$AA"}},{"totp":{"secret":"MZQWYY3PNZZS25DF"}}]}]`, detect,
		"1 rejected: …whole number of bytes", "1 zed falcons-te (secret is shorter than 128 bits)")
	expect(t, `{"id":"zed","credentials":{"totp":{"type":"totp"}}}`, detect, "1 rejected: …include_credential")
}

func TestAutheliaShiftedColumns(t *testing.T) {
	expect(t, `issuer,username,algorithm,digits,period,secret
Acme, Inc.,ann,SHA1,6,30,$A
Acme,Inc.,zed,SHA1,6,30,$A
Acme,zed, lee,SHA1,6,30,$A
"Acme" Co,bo,SHA1,6,30,$B
Successfully exported 4 TOTP configurations as CSV to the 'out.csv' file`, detect,
		"2 ann seed-01", "3 rejected: …shifted", "4 rejected: …shifted", "5 bo seed-02")
}

func TestAutheliaYAMLRejectsOneItemAndGoesOn(t *testing.T) {
	expect(t, `---
a: &a [zed, zed]
b: &b [*a, *a]
totp_configurations: # all of them
- username: *b
  secret: $64
- username: "zed
  secret: $64
- username: zed
  secret: $A
- <<: *b
- username: `+strings.Repeat("[", 2000)+`
- {username: 0123, secret: !!binary $64}
Successfully exported 6 TOTP configurations as YAML to the 'out.yml' file
other:
- username: zed
`, detect,
		"5 rejected: …alias", "7 rejected: …not a valid YAML", "9 rejected: …base32", "11 rejected: …alias",
		"12 rejected: …nested", "13 0123 seed-01")
}
