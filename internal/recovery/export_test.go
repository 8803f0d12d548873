package recovery

// HoldStretching makes all stretching wait until release is called.
func HoldStretching() (release func()) {
	for range cap(stretching) {
		stretching <- struct{}{}
	}
	return func() {
		for range cap(stretching) {
			<-stretching
		}
	}
}

var Stretch = stretch
