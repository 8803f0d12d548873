package otp

import (
	"bytes"
	"image/color"
	"image/png"
	"strings"
	"testing"

	"github.com/skip2/go-qrcode"
)

func TestImageIsTheModulesInsideAWhiteBorder(t *testing.T) {
	for scale := 4; scale <= 9; scale++ {
		dark, err := modules(NewKey().URI("mfad", strings.Repeat("a", 10*scale)), qrcode.Medium)
		if err != nil {
			t.Fatal(err)
		}
		file, err := encodePNG(dark, scale)
		if err != nil {
			t.Fatal(err)
		}
		img, err := png.Decode(bytes.NewReader(file))
		side, border := scale*len(dark), 4*scale
		if err != nil || img.Bounds().Dx() != side || img.Bounds().Dy() != side {
			t.Fatalf("at scale %d: %v", scale, err)
		}
		for y := range side {
			for x := range side {
				want := color.Gray{Y: 255}
				if inside := min(x, y) >= border && max(x, y) < side-border; inside && dark[y/scale][x/scale] {
					want.Y = 0
				}
				if got := img.At(x, y); got != want {
					t.Fatalf("at scale %d, pixel %d,%d is %v", scale, x, y, got)
				}
			}
		}
	}
}

func BenchmarkQRDataURL(b *testing.B) {
	uri := NewKey().URI("mfad", "user-123456@example.com")
	for b.Loop() {
		if _, err := QRDataURL(uri); err != nil {
			b.Fatal(err)
		}
	}
}
