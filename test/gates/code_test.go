package gates

import (
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"io/fs"
	"os"
	"path"
	"regexp"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/mfad/mfad/internal/testkit/mfatest"
)

var (
	cipherImport = regexp.MustCompile(`^"(crypto/(aes|cipher|des|rc4|hkdf|hpke)|golang.org/x/crypto/(chacha|nacl|argon2).*)"$`)
	secretField  = regexp.MustCompile(`(?i)(secret|seed|token|proof|passphrase|password|pepper|cookie|^key|^code|recoverycode|bypasscode)s?$`)
	printingCall = regexp.MustCompile(`(^|\.)(Errorf|Debug|Info|Warn|Error|Log|With|WithLabelValues)(Context)?$|^(slog|log)\.|^errors\.New$|^panic$`)
)

// plainFields says why each field with a secret's name may be printable.
var plainFields = map[string]string{
	"internal/server: pemFiles.key":     "a file's content, kept only to see when it changes",
	"internal/web/pages: page.Token":    "printing it into the form is its purpose",
	"internal/web/console: frame.Token": "printing it into the form is its purpose",
	"internal/web/console: visit.token": "the same, on its way there",
	"internal/letter: letter.Code":      "printing it into the message is its purpose",
	"internal/policy: setting.key":      "a setting's name",
	"internal/store: role.Code":         "a role's name",
}

// rawInput is the package whose structs hold a file's text on its way into secret types.
const rawInput = "internal/importfile"

// codeViolations reads the source of the binary. The linter also guards the
// imports, but this runs with plain `go test`, and no comment switches it off.
func codeViolations(t *testing.T, tree fs.FS) (found []string) {
	t.Helper()
	files := token.NewFileSet()
	for _, root := range []string{"api", "cmd", "internal"} {
		mfatest.Check(t, fs.WalkDir(tree, root, func(name string, _ fs.DirEntry, err error) error {
			if name == "internal/testkit" {
				return fs.SkipDir
			}
			if err != nil || path.Ext(name) != ".go" || strings.HasSuffix(name, "_test.go") {
				return err
			}
			source, err := fs.ReadFile(tree, name)
			if err != nil {
				return err
			}
			file, err := parser.ParseFile(files, name, source, parser.SkipObjectResolution)
			if err != nil {
				return err
			}
			for node := range ast.Preorder(file) {
				for _, fault := range faults(path.Dir(name), node) {
					found = append(found, fmt.Sprintf("%s:%d %s", name, files.Position(node.Pos()).Line, fault))
				}
			}
			return nil
		}))
	}
	return found
}

func faults(dir string, node ast.Node) (found []string) {
	switch node := node.(type) {
	case *ast.ImportSpec:
		if cipherImport.MatchString(node.Path.Value) && dir != "internal/keyring" {
			found = append(found, "imports "+node.Path.Value+", but only keyring derives keys, seals and opens")
		}
	case *ast.TypeSpec:
		fields, ok := node.Type.(*ast.StructType)
		if !ok || dir == rawInput && !node.Name.IsExported() {
			return nil
		}
		for _, field := range fields.Fields.List {
			base := strings.TrimLeft(types.ExprString(field.Type), "[]*")
			for _, name := range field.Names {
				full := node.Name.Name + "." + name.Name
				if (base == "string" || base == "byte") && secretField.MatchString(name.Name) && plainFields[dir+": "+full] == "" {
					found = append(found, full+" can be printed; make it a secret.Bytes or an api.Secret, or give plainFields the reason")
				}
			}
		}
	case *ast.CallExpr:
		if callee := types.ExprString(node.Fun); printingCall.MatchString(callee) {
			for _, arg := range node.Args {
				if reveals(arg) {
					found = append(found, "reveals a secret to "+callee)
				}
			}
		}
	}
	return found
}

// reveals reports whether an expression takes a secret out of its type.
func reveals(expr ast.Expr) bool {
	for node := range ast.Preorder(expr) {
		call, ok := node.(*ast.CallExpr)
		if !ok {
			continue
		}
		callee := types.ExprString(call.Fun)
		if strings.HasSuffix(callee, ".Reveal") {
			return true
		}
		if callee == "string" {
			if operand := types.ExprString(call.Args[0]); secretField.MatchString(operand[strings.LastIndex(operand, ".")+1:]) {
				return true
			}
		}
	}
	return false
}

func TestSecretsStayInTheirTypesAndCiphersInTheKeyring(t *testing.T) {
	t.Parallel()
	wantNone(t, codeViolations(t, os.DirFS(mfatest.Root())))

	wantCaught(t, codeViolations(t, fstest.MapFS{
		"api/a.go": {Data: []byte(`package api; type Login struct { DeviceToken string; RecoveryCodes []string }`)},
		"cmd/b.go": {Data: []byte(`package main; import "crypto/aes"; func f() { log.Debug("checking", "code", string(req.Code)) }`)},
		"internal/verify/c.go": {Data: []byte(`package verify; import "crypto/cipher"; type key struct { seed []byte }
			var err = fmt.Errorf("bad seed %x", k.Seed.Reveal())`)},
	}), "Login.DeviceToken", "Login.RecoveryCodes", "key.seed", `"crypto/aes"`, `"crypto/cipher"`, "to log.Debug", "to fmt.Errorf")
}
