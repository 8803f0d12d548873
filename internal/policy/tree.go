package policy

import (
	"cmp"
	"errors"
	"slices"
	"strings"
	"unicode/utf8"

	"go.yaml.in/yaml/v4"
	"go.yaml.in/yaml/v4/plugin/loaderlimits"
)

// These are far beyond any policy, and keep the work of checking one small.
const (
	maxNodes = 10_000
	maxDepth = 16
)

type kind int

const (
	empty kind = iota
	scalar
	list
	mapping
	refused // already reported, so that readers add nothing
)

// A node is a YAML value. Scalars stay as they were typed: the setting decides
// what they mean, so YAML never gets to read 010 as 8 or "no" as false.
type node struct {
	kind    kind
	at      position
	text    string
	items   []node
	entries []entry
}

type entry struct{ key, value node }

func limitDepth(depth int, _ *loaderlimits.DepthContext) error {
	if depth > maxDepth {
		return errors.New("values are nested too deeply")
	}
	return nil
}

// readTree parses text, which must hold exactly one YAML document.
func readTree(text string, found *problems) node {
	b := treeBuilder{found: found}
	documents, err := loadDocuments(text)
	if err != nil {
		at, message := startOfFile, err.Error()
		if syntax, ok := errors.AsType[*yaml.LoadError](err); ok {
			mark := cmp.Or(syntax.Mark, syntax.ContextMark)
			if strings.Contains(syntax.ContextMsg, "quoted") {
				mark = syntax.ContextMark // the opening quote, rather than the end of the file
			}
			at, message = position{max(mark.Line, 1), max(mark.Column, 1)}, syntax.Message
		}
		if lines := strings.Split(text, "\n"); at.line <= len(lines) && strings.HasPrefix(lines[at.line-1], "```") {
			return b.refuse(at, "this line is a Markdown code fence, which is no part of the policy; delete it")
		}
		return b.refuse(at, "not valid YAML: %s; check the indentation, colons, quotes and brackets here and just above",
			shorten(message, 200))
	}
	root := node{kind: empty, at: startOfFile}
	for _, document := range documents {
		switch n := b.build(document.Content[0]); {
		case b.nodes > maxNodes:
			return b.refuse(startOfFile, "the file has too many entries for a policy")
		case n.kind == empty:
		case root.kind != empty:
			return b.refuse(n.at, "a second YAML document starts here; the policy must be a single one")
		default:
			root = n
		}
	}
	return root
}

// loadDocuments lets two things pass that the parser would not: a comment with no
// space before it, and version 1.2, which differs only in what scalars mean.
func loadDocuments(text string) (documents []yaml.Node, err error) {
	source := []rune(strings.Replace("\n"+text, "\n%YAML 1.2", "\n%YAML 1.1", 1)[1:])
	limits := yaml.WithPlugin(loaderlimits.New(loaderlimits.DepthFunc(limitDepth)))
	for range maxProblems {
		err = yaml.Load([]byte(string(source)), &documents, yaml.WithAllDocuments(), limits)
		syntax, ok := errors.AsType[*yaml.LoadError](err)
		if !ok || !strings.Contains(syntax.Message, "comment without preceding whitespace") {
			break
		}
		source = slices.Insert(source, min(syntax.Mark.Index, len(source)), ' ')
	}
	return documents, err
}

type treeBuilder struct {
	found *problems
	nodes int
}

func (b *treeBuilder) build(from *yaml.Node) node {
	n := node{at: position{from.Line, from.Column}}
	if from.Kind == yaml.AliasNode && from.Alias.Kind == yaml.ScalarNode {
		from = from.Alias // An alias of a single value cannot multiply into an explosion.
	}
	b.nodes++
	switch {
	case from.Kind == yaml.AliasNode:
		return b.refuse(n.at, "alias %s must stand for a single value anchored above it; write the value out", quote("*"+from.Value))
	case from.Style&yaml.TaggedStyle != 0:
		return b.refuse(n.at, "YAML tags such as %s are not supported; remove it, or quote the value", quote(from.Tag))
	case from.Kind == yaml.MappingNode:
		n.kind = mapping
		for i := 0; i < len(from.Content); i += 2 {
			e := entry{b.build(from.Content[i]), b.build(from.Content[i+1])}
			// To YAML, {skew:1} is a key with no value. It can mean only one thing here.
			if key, value, joined := strings.Cut(e.key.text, ":"); joined && e.value.kind == empty && from.Style == yaml.FlowStyle {
				e.key.text, e.value = key, node{kind: scalar, at: e.key.at, text: value}
			}
			n.entries = append(n.entries, e)
		}
	case from.Kind == yaml.SequenceNode:
		n.kind = list
		for _, item := range from.Content {
			n.items = append(n.items, b.build(item))
		}
	case strings.Contains(from.Value, blankComment):
		return b.refuse(n.at, "there is a comment line inside this value; move it out")
	case strings.ContainsRune(from.Value, utf8.RuneError):
		// Guessing a code page could garble the issuer on every phone.
		return b.refuse(n.at, "a character in %s is not valid UTF-8 or UTF-16; save the file as UTF-8", quote(from.Value))
	case from.Tag != "!!null":
		n.kind, n.text = scalar, strings.TrimSpace(from.Value)
	}
	return n
}

func (b *treeBuilder) refuse(at position, format string, args ...any) node {
	b.found.add(at, format, args...)
	return node{kind: refused, at: at}
}
