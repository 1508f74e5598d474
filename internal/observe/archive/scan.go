package archive

import (
	"context"
	"runtime"
	"slices"
	"sync"

	"tandem/internal/observe/records"
)

// A Scan reads files for the calls that a query wants.
type Scan struct {
	Query
	// Whole has each Hit's Call filled in.
	Whole bool
	// Workers is how many goroutines parse. With none, all is done on the caller's.
	Workers int
	// Progress, unless nil, is told how many bytes have been read, and of how many.
	Progress func(read, total int64)
}

// A Hit is a call that is wanted. It lasts only until the visitor returns.
type Hit struct {
	Brief
	Line []byte
	Call *records.Call // not masked

	wanted bool
}

// A Report says what a scan has met.
type Report struct {
	Calls, Duplicates int // the calls are those that began in the period
	// Damaged counts the lines and files that could not be read, and Damage has the first of them.
	// A search for a number that is not Masked looks only at the lines that have its digits.
	Damaged int
	Damage  []Damage
	// Torn lists the files that end within a line, as one does after a crash or while it is written.
	Torn []string
}

// Damage is a line, or with no Line the rest of a file, that could not be read.
type Damage struct {
	Path string
	Line int
	Err  error
}

const maxDamage = 10

func (r *Report) damaged(d Damage) {
	if r.Damaged++; len(r.Damage) < maxDamage {
		r.Damage = append(r.Damage, d)
	}
}

// Run visits each call once, in the order in which they were written.
func (s Scan) Run(ctx context.Context, files []File, visit func(*Hit) error) (Report, error) {
	files = slices.DeleteFunc(slices.Clone(files), func(f File) bool { return f.over(s.Since) })
	c := collector{Scan: s, visit: visit}
	for _, f := range files {
		c.total += f.Size
	}
	var err error
	if s.Workers > 0 {
		err = c.inParallel(ctx, files)
	} else {
		only := newPiece()
		read(ctx, files, func() *piece { return only }, func(p *piece) bool {
			p.parse(&s)
			err = c.collect(p)
			runtime.Gosched() // the gateway may have calls to see to
			return err == nil
		})
	}
	if err == nil {
		err = ctx.Err()
	}
	return c.Report, err
}

// A collector takes parsed pieces in their order.
type collector struct {
	Scan
	Report
	visit func(*Hit) error
	seen  seen
	total int64
	lines int // of the file, before this piece
}

func (c *collector) inParallel(ctx context.Context, files []File) error {
	var running sync.WaitGroup
	defer running.Wait()
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	pieces := 2*c.Workers + 1
	free, work, ordered := make(chan *piece, pieces), make(chan *piece, pieces), make(chan *piece, pieces)
	for range pieces {
		free <- newPiece()
	}
	for range c.Workers {
		running.Go(func() {
			for p := range work {
				p.parse(&c.Scan)
				p.parsed <- struct{}{}
			}
		})
	}
	running.Go(func() {
		defer close(work)
		defer close(ordered)
		read(ctx, files, func() *piece { return <-free }, func(p *piece) bool {
			work <- p
			ordered <- p
			return true
		})
	})
	var err error
	for p := range ordered {
		if <-p.parsed; err == nil {
			if err = c.collect(p); err != nil {
				cancel()
			}
		}
		free <- p
	}
	return err
}

func (c *collector) collect(p *piece) error {
	if p.first {
		c.lines = 0
	}
	for _, d := range p.damage {
		c.damaged(Damage{p.path, c.lines + d.Line, d.Err})
	}
	c.Damaged += p.moreDamage
	if c.lines += p.lines; p.torn {
		c.Torn = append(c.Torn, p.path)
	}
	if p.err != nil {
		c.damaged(Damage{Path: p.path, Err: p.err})
	}
	for i := range p.hits {
		// Two records of a call may differ in their results, so the first is chosen before those are looked at.
		switch hit := &p.hits[i]; {
		case c.seen.again(hit.Key):
			c.Duplicates++
		case hit.wanted:
			if !hit.Started.Before(c.Since) {
				c.Calls++
			}
			if err := c.visit(hit); err != nil {
				return err
			}
		}
	}
	if c.Progress != nil {
		c.Progress(p.read, c.total)
	}
	return nil
}
