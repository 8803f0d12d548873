package words

import (
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/mfad/mfad/api"
	"github.com/nicksnyder/go-i18n/v2/i18n"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func byID(file *i18n.MessageFile) map[string]*i18n.Message {
	messages := map[string]*i18n.Message{}
	for _, m := range file.Messages {
		messages[m.ID] = m
	}
	return messages
}

// differences lists how a translation falls short of the English.
func differences(english, translation *i18n.MessageFile) (found []string) {
	theirs, bundle := byID(translation), i18n.NewBundle(translation.Tag)
	bundle.MustAddMessages(translation.Tag, translation.Messages...)
	for _, want := range english.Messages {
		got, wanted := theirs[want.ID], placeholders(want.Other)
		delete(theirs, want.ID)
		if got == nil {
			found = append(found, want.ID+" is missing")
			continue
		}
		if !slices.Equal(placeholders(got.Other), wanted) || !slices.Equal(placeholders(forms(got)), wanted) {
			found = append(found, want.ID+" has other placeholders")
		}
		for _, count := range []int{0, 1, 2, 3, 11, 100} {
			config := &i18n.LocalizeConfig{MessageID: want.ID, PluralCount: count}
			if _, err := i18n.NewLocalizer(bundle).Localize(config); err != nil && slices.Contains(wanted, "Count") {
				found = append(found, fmt.Sprint(want.ID, " has no form for ", count))
			}
		}
	}
	for id := range theirs {
		found = append(found, id+" is not in English")
	}
	slices.Sort(found)
	return found
}

func TestEveryLanguageHasEveryMessageWithItsPlaceholdersAndPlurals(t *testing.T) {
	files, err := read(shipped, shippedFiles)
	must(t, err)
	var tags []string
	for _, file := range files {
		tags = append(tags, file.Tag.String())
		if found := differences(files[0], file); found != nil {
			t.Errorf("%s: %q", file.Path, found)
		}
		if months := byID(file)["date.months"].Other; strings.Count(months, ",") != 11 {
			t.Errorf("the months of %s are %s", file.Path, months)
		}
	}
	if got := strings.Join(tags, " "); got != "en ar de es fr ja pt zh-Hans" {
		t.Errorf("the languages are %s", got)
	}

	files, err = read(fstest.MapFS{
		"en.toml": {Data: []byte("a = 'A'\nb = '{{.Name}}'\nc = {one = '{{.Count}}', other = '{{.Count}}s'}")},
		"de.toml": {Data: []byte("b = '{{.Brand}}'\nc = '{{.Count}}'\nd = 'D'")},
	}, "*")
	must(t, err)
	if got := strings.Join(differences(files[0], files[1]), "; "); got != "a is missing; b has other placeholders; c has no form for 1; d is not in English" {
		t.Errorf("a bad translation has only these faults: %s", got)
	}
}

func TestPagesAndLettersUseEveryMessageAndNoOther(t *testing.T) {
	var sources []string
	for _, pattern := range []string{"../web/pages/*.go", "../web/pages/templates/*", "../letter/*", "words.go"} {
		found, _ := filepath.Glob(pattern)
		sources = append(sources, found...)
	}
	english, used := Shipped().Choose().messages, map[string]bool{}
	for _, factorType := range api.FactorTypes() {
		if used[kinds+factorType] = true; Shipped().Choose().Kind(factorType) == "" {
			t.Errorf("%s has no name", factorType)
		}
	}
	for _, name := range sources {
		source, err := os.ReadFile(name)
		must(t, err)
		for _, match := range regexp.MustCompile(`"([a-z]+\.[a-z_]+)"`).FindAllStringSubmatch(string(source), -1) {
			if id := match[1]; !strings.HasSuffix(name, "_test.go") {
				if used[id] = true; english[id] == (message{}) {
					t.Errorf("%s asks for %s, which is missing", name, id)
				}
			}
		}
	}
	for _, id := range slices.Sorted(maps.Keys(english)) {
		if !used[id] {
			t.Errorf("%s is unused", id)
		}
	}
}

func TestFirstPreferenceThatIsKnownWins(t *testing.T) {
	for preferences, want := range map[string]string{
		"de|fr|es": "de", "|fr-CA,en;q=0.8|es": "fr", "||es": "es", "||": "en", "nl|sw,ca|ja": "ja", "|nl,en;q=0.1,ar;q=0.5|": "ar",
		"pt-PT||": "pt", "zh||": "zh-Hans", "|zh-CN|": "zh-Hans", "|de;q=0,fr|": "fr", "|*|de": "de", "und||de": "de", "<|;;=|de": "de", "|en-GB|de": "en",
		"|zh-TW,en;q=0.8|": "en", "|zh-TW,zh;q=0.9,en-US;q=0.8|": "en", "|zh-Hant-HK,ja|": "ja", "|zh-TW|": "zh-Hans",
		"|zh-TW,zh-CN,en|": "zh-Hans", "|zh-CN,zh,en|": "zh-Hans", "|zh,zh-TW,en|": "zh-Hans",
		"|" + strings.Repeat("nl,", 9000) + "fr|de": "de", "|fr," + strings.Repeat("nl,", 9000) + "|de": "fr",
	} {
		if got := Shipped().Choose(strings.Split(preferences, "|")...).Tag; got != want {
			t.Errorf("%.40s gives %s, want %s", preferences, got, want)
		}
	}
}

func TestPluralsFollowTheLanguage(t *testing.T) {
	for _, c := range []struct {
		tag   string
		count int
		want  string
	}{
		{"en", 0, "0 recovery codes"}, {"en", 1, "1 recovery code "}, {"fr", 0, "0 code de"}, {"ja", 1, "残り1個"},
		{"ar", 2, "رمزا استرداد"}, {"ar", 3, "3 رموز"}, {"ar", 11, "11 رمزًا"},
	} {
		if got := Shipped().Choose(c.tag).Say("codes.left", "Count", c.count); !strings.Contains(got, c.want) {
			t.Errorf("%d in %s is %s", c.count, c.tag, got)
		}
	}
}

func directory(t *testing.T, files map[string]string) string {
	t.Helper()
	dir := t.TempDir()
	for name, content := range files {
		must(t, os.WriteFile(filepath.Join(dir, name), []byte(content), 0o600))
	}
	return dir
}

func TestDirectoryAddsAndOverridesLanguages(t *testing.T) {
	c, err := Load(directory(t, map[string]string{
		"de.toml":    "\ufeffverify.submit = 'Los'\r\n",
		"de-CH.toml": "page.help = 'Hülf'",
		"zh.toml":    "page.help = '帮帮我'",
		"he.toml":    "page.back = 'חזרה אל {{ .Brand }}'",
		"pl.toml":    "codes.left = { few = '{{.Count}} kody', other = '{{.Count}} kodów' }",
		"en.toml":    "page.help = 'Ask IT'",
		"README":     "Not a language.", "._de.toml": "\x00\x05",
	}))
	must(t, err)
	for _, m := range []struct {
		tag, id string
		count   int
		want    string
	}{
		{"de", "verify.submit", 0, "Los"}, {"de-AT", "page.help", 0, "Hilfe"}, {"de-CH", "page.help", 0, "Hülf"}, {"de-CH", "verify.submit", 0, "Los"},
		{"zh-CN", "page.help", 0, "帮帮我"}, {"he", "page.back", 0, "חזרה אל X"}, {"he", "page.help", 0, "Ask IT"},
		{"pl", "codes.left", 22, "22 kody"}, {"pl", "codes.left", 5, "5 kodów"}, {"pl", "lock.days", 2, "Try again in 2 days."},
	} {
		if got := c.Choose(m.tag).Say(m.id, "Count", m.count, "Brand", "X"); got != m.want {
			t.Errorf("%s in %s is %q, want %q", m.id, m.tag, got, m.want)
		}
	}
	if he, pl := c.Choose("he").Direction, c.Choose("pl").Direction; he != "rtl" || pl != "ltr" {
		t.Errorf("Hebrew runs %s, and Polish %s", he, pl)
	}
}

func TestBadFileIsRefusedByNameAndCause(t *testing.T) {
	for _, c := range [][3]string{
		{"de.toml", "\npage.help = Hilfe", "de.toml: line 2"},
		{"de.toml", "page.hlep = 'Hilfe'", "de.toml: page.hlep: en.toml has no such"},
		{"de.toml", "page.back = '{{.Marke}}'", "no placeholder {{.Marke}}"},
		{"de.toml", "page.back = '{{Brand}}'", "write a placeholder"},
		{"de.toml", "page.back = '{{.Brand'", "write a placeholder"},
		{"de.toml", "codes.left = { one = 'Einer' }", `"other"`},
		{"de.toml", "page.help = ''", "empty"},
		{"de.toml", "page.help = 3", "de.toml"},
		{"de.toml", "page.help = 'Zur\xfcck'", "UTF-8"},
		{"german.toml", "", "name the file"},
		{"de.json", "{}", "no language file"},
	} {
		if _, err := Load(directory(t, map[string]string{c[0]: c[1]})); err == nil || !strings.Contains(err.Error(), c[2]) {
			t.Errorf("%s with %q: %v", c[0], c[1], err)
		}
	}
	if _, err := Load(filepath.Join(t.TempDir(), "missing")); !os.IsNotExist(err) {
		t.Errorf("a missing directory: %v", err)
	}
}
