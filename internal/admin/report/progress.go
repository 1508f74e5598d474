package report

import (
	"fmt"
	"io"
	"time"

	"tandem/internal/base/terminal"
)

// progress keeps one line of a terminal up to date. Work that is soon over shows none.
type progress struct {
	to, output io.Writer
	drawn      time.Time
	width      int
}

func (p *progress) draw(read, total int64) {
	if time.Since(p.drawn) < 250*time.Millisecond {
		return
	}
	text := fmt.Sprintf("Read %d MB", read/1e6)
	if read <= total {
		text += fmt.Sprintf(" of %d (%d%%)", total/1e6, 100*read/max(total, 1))
	}
	fmt.Fprintf(p.to, "\r%-*s", p.width, text)
	p.drawn, p.width = time.Now(), max(p.width, len(text))
}

func (p *progress) erase() {
	if p.width > 0 {
		fmt.Fprintf(p.to, "\r%*s\r", p.width, "")
		p.width = 0
	}
}

// under returns a writer to w that first takes the line away, if w is a terminal too.
func (p *progress) under(w io.Writer) io.Writer {
	if p.output = w; terminal.Is(w) {
		return p
	}
	return w
}

func (p *progress) Write(b []byte) (int, error) {
	p.erase()
	return p.output.Write(b)
}
