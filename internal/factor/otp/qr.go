package otp

import (
	"encoding/base64"
	"fmt"
	"runtime"

	"github.com/skip2/go-qrcode"
)

const (
	minImagePixels  = 256
	minModulePixels = 4
)

// drawing admits as many QR codes as there are processors. More at once would
// finish no sooner, hold more memory, and crowd out the requests that verify.
var drawing = make(chan struct{}, runtime.GOMAXPROCS(0))

// modules returns the QR code's dark modules, inside a light border of four.
func modules(uri string, level qrcode.RecoveryLevel) ([][]bool, error) {
	code, err := qrcode.New(uri, level)
	if err != nil {
		return nil, fmt.Errorf("making a QR code: %w", err)
	}
	return code.Bitmap(), nil
}

// QRDataURL returns the URI as a QR code in a PNG data URL. The image is
// opaque, so it scans on a dark page, and has whole pixels to a module.
func QRDataURL(uri string) (string, error) {
	drawing <- struct{}{}
	defer func() { <-drawing }()
	dark, err := modules(uri, qrcode.Medium)
	if err != nil {
		return "", err
	}
	file, err := encodePNG(dark, max(minModulePixels, (minImagePixels+len(dark)-1)/len(dark)))
	if err != nil {
		return "", fmt.Errorf("encoding a QR code: %w", err)
	}
	return "data:image/png;base64," + base64.StdEncoding.EncodeToString(file), nil
}
