package tenant

import (
	"bytes"
	"context"
	"encoding/xml"
	"errors"
	"image"
	_ "image/gif" // These register their formats.
	_ "image/jpeg"
	_ "image/png"
	"io"
	"slices"
	"strings"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/ledger"
	"github.com/mfad/mfad/internal/mfa"
	"github.com/mfad/mfad/internal/scalar"
)

const (
	// MaxLogoBytes is the size of the largest logo.
	MaxLogoBytes = 256 << 10
	// maxLogoPixels keeps a small file from filling a phone's memory.
	maxLogoPixels = 4096
)

// A Logo is an image for the hosted pages.
type Logo struct {
	MediaType string
	Content   []byte
}

// Logo returns the logo with this id, whichever tenant's it is. Anybody may see one.
func (s *Service) Logo(ctx context.Context, id scalar.ID) (logo Logo, err error) {
	err = s.Ledger.Unproven(ctx, func() error {
		return s.Ledger.Read(ctx, ledger.System(), func(tx *ledger.Tx) (err error) {
			logo.Content, err = tx.Tenants().Logo(id)
			return err
		})
	})
	if err != nil {
		return Logo{}, err
	} else if logo.Content == nil {
		return Logo{}, api.NotFound.Errorf("There is no such logo.")
	}
	logo.MediaType, err = logoType(logo.Content)
	return logo, err
}

func (l Look) saveLogo(tx *ledger.Tx, t mfa.Tenant) error {
	if l.Logo == nil {
		return nil
	}
	return tx.Tenants().SetLogo(t.ID, *l.Logo)
}

// logoType goes by a file's content, and refuses one that cannot be a logo.
func logoType(file []byte) (string, error) {
	if len(file) > MaxLogoBytes {
		return "", api.InvalidRequest.Errorf("The logo is too large: the limit is %d KiB.", MaxLogoBytes>>10)
	}
	size, format, err := image.DecodeConfig(bytes.NewReader(file))
	if err != nil {
		return "image/svg+xml", checkSVG(file)
	} else if max(size.Width, size.Height) > maxLogoPixels {
		return "", api.InvalidRequest.Errorf("The logo is too large: the limit is %d pixels each way.", maxLogoPixels)
	}
	return "image/" + format, nil
}

// checkSVG refuses scripts so as to say that they would not run. What stops them
// is the headers that a logo is served with.
func checkSVG(file []byte) error {
	decoder, rooted := xml.NewDecoder(bytes.NewReader(file)), false
	// Only names are read, and those are ASCII in any encoding that a file declares.
	decoder.CharsetReader = func(_ string, input io.Reader) (io.Reader, error) { return input, nil }
	for {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) && rooted {
			return nil
		}
		element, opens := token.(xml.StartElement)
		if err != nil || opens && !rooted && element.Name != (xml.Name{Space: "http://www.w3.org/2000/svg", Local: "svg"}) {
			return api.InvalidRequest.Errorf("The logo must be a PNG, JPEG, GIF or SVG image.")
		}
		rooted = rooted || opens
		if element.Name.Local == "script" ||
			slices.ContainsFunc(element.Attr, func(a xml.Attr) bool { return strings.HasPrefix(a.Name.Local, "on") }) {
			return api.InvalidRequest.Errorf("The logo has a script in it. Export it as a plain SVG, or as a PNG.")
		}
	}
}
