//go:build interop

package peer

import (
	"context"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"testing"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/chromedp"
)

// Elsewhere is a name that a Browser resolves to loopback. It resolves no other.
const Elsewhere = "elsewhere.test"

// A Browser is one tab of a headless Chromium, which ends with its test.
type Browser struct {
	t   testing.TB
	ctx context.Context
}

// StartChromium opens a blank tab.
func StartChromium(t testing.TB) *Browser {
	t.Helper()
	options := append(slices.Clone(chromedp.DefaultExecAllocatorOptions[:]),
		chromedp.ExecPath(Need(t, "chromium", "chromium")), chromedp.WSURLReadTimeout(Patience), chromedp.DisableGPU,
		chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true), chromedp.Flag("no-proxy-server", true),
		chromedp.Flag("host-resolver-rules", "MAP "+Elsewhere+" 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"))
	ctx, cancel := context.WithTimeout(context.Background(), 3*Patience)
	t.Cleanup(cancel)
	ctx, cancel = chromedp.NewExecAllocator(ctx, options...)
	t.Cleanup(cancel)
	ctx, cancel = chromedp.NewContext(ctx)
	t.Cleanup(cancel)
	b := &Browser{t, ctx}
	b.Screen(1280, 1600, false)
	return b
}

func (b *Browser) must(err error) {
	b.t.Helper()
	if err != nil {
		b.t.Fatal("chromium:", err)
	}
}

// Open goes to a URL.
func (b *Browser) Open(url string) {
	b.t.Helper()
	b.must(chromedp.Do(b.ctx, chromedp.Navigate(url)))
}

// Screen sets the size of the window, and whether the user prefers dark colours.
func (b *Browser) Screen(width, height int64, dark bool) {
	b.t.Helper()
	b.must(chromedp.Do(b.ctx, chromedp.EmulateViewport(width, height)))
	scheme := &emulation.MediaFeature{Name: "prefers-color-scheme", Value: map[bool]string{false: "light", true: "dark"}[dark]}
	_, err := chromedp.Call(b.ctx, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{Features: []*emulation.MediaFeature{scheme}})
	b.must(err)
}

// Type types into the element that a CSS selector finds.
func (b *Browser) Type(selector, text string) {
	b.t.Helper()
	b.must(chromedp.Do(b.ctx, chromedp.SendKeys(chromedp.CSS(selector), text)))
}

// Click clicks an element with the mouse.
func (b *Browser) Click(selector string) {
	b.t.Helper()
	b.must(chromedp.Do(b.ctx, chromedp.Click(chromedp.CSS(selector))))
}

// Eval returns the value of a JavaScript expression as text. It may use await.
func (b *Browser) Eval(expression string) string {
	b.t.Helper()
	text, err := chromedp.Run(b.ctx, chromedp.Evaluate[string]("(async () => String("+expression+"))()", chromedp.EvalAwaitPromise))
	b.must(err)
	return text
}

// Shows waits until an element is visible, and has some text in it.
func (b *Browser) Shows(selector, text string) {
	b.t.Helper()
	Await(b.t, selector+" to show "+text, func() bool {
		return b.Eval("[...document.querySelectorAll("+strconv.Quote(selector)+
			")].some((e) => e.checkVisibility() && e.innerText.includes("+strconv.Quote(text)+"))") == "true"
	})
}

// Screenshot saves what is on screen in the test's ArtifactDir.
func (b *Browser) Screenshot(name string) {
	b.t.Helper()
	png, err := chromedp.Run(b.ctx, chromedp.CaptureScreenshot())
	b.must(err)
	b.must(os.WriteFile(filepath.Join(b.t.ArtifactDir(), name+".png"), png, 0o600))
}
