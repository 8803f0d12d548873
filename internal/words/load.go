package words

import (
	"cmp"
	"embed"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path"
	"regexp"
	"slices"
	"strings"
	"sync"
	"unicode/utf8"

	"github.com/nicksnyder/go-i18n/v2/i18n"
	"github.com/pelletier/go-toml/v2"
	"golang.org/x/text/language"
)

//go:embed languages
var shipped embed.FS

const shippedFiles = "languages/*.toml"

// Shipped returns the languages that are built in.
var Shipped = sync.OnceValue(func() *Catalog {
	files, err := read(shipped, shippedFiles)
	if err != nil {
		panic(err)
	}
	c, err := assemble(files)
	if err != nil {
		panic(err)
	}
	return c
})

// Load returns the shipped languages with a directory's files laid over them. A
// file need not have every message.
func Load(dir string) (*Catalog, error) {
	if _, err := os.ReadDir(dir); err != nil {
		return nil, err
	}
	files, err := read(shipped, shippedFiles)
	if err != nil {
		return nil, err
	}
	own, err := read(os.DirFS(dir), "*.toml")
	if err != nil {
		return nil, err
	} else if len(own) == 0 {
		return nil, fmt.Errorf("%s has no language file, such as de.toml", dir)
	}
	return assemble(append(files, own...))
}

// read returns English first, and a language before its regional forms, as those
// are the ones that others fall back on.
func read(dir fs.FS, pattern string) (files []*i18n.MessageFile, err error) {
	names, err := fs.Glob(dir, pattern)
	if err != nil {
		return nil, err
	}
	for _, name := range names {
		// Editors and file managers leave hidden files beside the real ones.
		if strings.HasPrefix(name, ".") {
			continue
		}
		file, err := readFile(dir, name)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", name, err)
		}
		files = append(files, file)
	}
	rank := func(f *i18n.MessageFile) int {
		if f.Tag == language.English {
			return 0
		}
		return len(f.Tag.String())
	}
	slices.SortStableFunc(files, func(a, b *i18n.MessageFile) int { return cmp.Compare(rank(a), rank(b)) })
	return files, nil
}

func readFile(dir fs.FS, name string) (*i18n.MessageFile, error) {
	tag, err := language.Parse(strings.TrimSuffix(path.Base(name), ".toml"))
	if err != nil || tag == language.Und {
		return nil, errors.New("name the file for its language, as in de.toml or pt-PT.toml")
	}
	content, err := fs.ReadFile(dir, name)
	if err != nil {
		return nil, err
	} else if !utf8.Valid(content) {
		return nil, errors.New("save the file as UTF-8")
	}
	messages, err := i18n.ParseMessageBytes([]byte(strings.TrimPrefix(string(content), "\ufeff")), toml.Unmarshal)
	if syntax, ok := errors.AsType[*toml.DecodeError](err); ok {
		line, _ := syntax.Position()
		return nil, fmt.Errorf("line %d: %w", line, err)
	}
	return &i18n.MessageFile{Path: name, Tag: tag, Messages: messages}, err
}

// assemble takes the first file as the measure of the others.
func assemble(files []*i18n.MessageFile) (*Catalog, error) {
	english := map[string]*i18n.Message{}
	for _, m := range files[0].Messages {
		english[m.ID] = m
	}
	c := &Catalog{}
	for _, file := range files {
		if err := c.language(file.Tag).add(file, english); err != nil {
			return nil, fmt.Errorf("%s: %w", file.Path, err)
		}
	}
	tags := make([]language.Tag, len(c.languages))
	for i, l := range c.languages {
		tags[i] = l.tag
	}
	c.matcher = language.NewMatcher(tags)
	return c, nil
}

// language finds a language, or starts it as a copy of the nearest one.
func (c *Catalog) language(tag language.Tag) *Language {
	script, _ := tag.Script()
	_, _, region := tag.Raw()
	var nearest *Language
	for _, l := range c.languages {
		itsScript, _ := l.tag.Script()
		_, _, itsRegion := l.tag.Raw()
		akin := base(l.tag) == base(tag) && itsScript == script
		if akin && itsRegion == region {
			return l
		} else if nearest == nil || akin && itsRegion == (language.Region{}) {
			nearest = l
		}
	}
	l := &Language{Tag: tag.String(), Direction: direction(tag), tag: tag, messages: map[string]message{}}
	if nearest != nil {
		maps.Copy(l.messages, nearest.messages)
	}
	c.languages = append(c.languages, l)
	return l
}

func (l *Language) add(file *i18n.MessageFile, english map[string]*i18n.Message) error {
	bundle := i18n.NewBundle(file.Tag)
	if err := bundle.AddMessages(file.Tag, file.Messages...); err != nil {
		return err
	}
	localizer := i18n.NewLocalizer(bundle)
	for _, m := range file.Messages {
		if err := check(m, english[m.ID]); err != nil {
			return fmt.Errorf("%s: %w", m.ID, err)
		}
		if forms(m) == m.Other && !strings.Contains(m.Other, "{{") {
			l.messages[m.ID] = message{text: m.Other}
		} else {
			l.messages[m.ID] = message{localizer: localizer}
		}
	}
	return nil
}

var placeholder = regexp.MustCompile(`\{\{ *\.(\w+) *\}\}`)

// check allows nothing in braces but the English message's placeholders, so that
// drawing a page cannot fail.
func check(m, english *i18n.Message) error {
	switch {
	case english == nil:
		return errors.New("en.toml has no such message")
	case m.Other == "":
		return errors.New(`it is empty, or lacks the plural form "other"`)
	case m.LeftDelim != "" || m.RightDelim != "" || strings.Contains(placeholder.ReplaceAllString(forms(m), ""), "{{"):
		return errors.New("write a placeholder as {{.Name}}")
	}
	allowed := placeholders(forms(english))
	for _, name := range placeholders(forms(m)) {
		if !slices.Contains(allowed, name) {
			return fmt.Errorf("the English message has no placeholder {{.%s}}", name)
		}
	}
	return nil
}

// forms runs a message's plural forms together.
func forms(m *i18n.Message) string { return m.Zero + m.One + m.Two + m.Few + m.Many + m.Other }

func placeholders(text string) (names []string) {
	for _, match := range placeholder.FindAllStringSubmatch(text, -1) {
		names = append(names, match[1])
	}
	slices.Sort(names)
	return slices.Compact(names)
}
