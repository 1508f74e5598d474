GO ?= go
PREFIX ?= /usr/local
# The commit's date and name follow the release, so that later packages sort later.
VERSION ?= 0.1.0$(shell TZ=UTC git log -1 --format=+%cd.%h --date=format-local:%Y%m%d%H%M 2>/dev/null)

# Everything but the race detector's tests is compiled one way, and so only once.
export GOFLAGS := $(filter-out -trimpath,$(shell $(GO) env GOFLAGS)) -trimpath
STATIC = CGO_ENABLED=0

.PHONY: build test demo interop bench fuzz lint install uninstall deb image image-files clean

build:
	$(STATIC) $(GO) build -ldflags '$(LINKFLAGS) -X main.version=$(VERSION)' -o bin/tandem ./cmd/tandem

# The race detector needs a C compiler; without one the tests still run.
RACE = $(if $(filter 1,$(shell $(GO) env CGO_ENABLED)),-race)

test:
	$(GO) test $(RACE) ./...

demo: build
	bin/tandem demo

interop: build
	tools/install-peers
	$(GO) test $(RACE) -tags interop -count=1 -parallel 6 ./test/interop
	$(STATIC) $(GO) test -tags interop -count=1 -exec $(CURDIR)/tools/with-sctp ./test/interop/sctp

BENCH ?= CPU

bench:
	tools/install-peers sip-tester kamailio procps etcd-server etcd-client
	$(STATIC) $(GO) test ./test/bench -run '^$$' -bench '$(BENCH)' -benchtime 1x -timeout 0 $(BENCHFLAGS)

FUZZTIME ?= 10s

fuzz:
	for target in $$(grep -ro --include='*_test.go' '^func Fuzz[A-Za-z0-9]*' . | sed 's/func //'); do \
		$(GO) test $${target%/*} -run '^$$' -fuzz "^$${target#*:}$$" -fuzztime $(FUZZTIME) -fuzzminimizetime 2s || exit; \
	done

GOLANGCI_LINT = v2.15.0
LINTER = $(abspath $(shell $(GO) env GOCACHE)/../tandem-tools/$(GOLANGCI_LINT)/golangci-lint)

lint:
	@unformatted=$$(gofmt -l .); test -z "$$unformatted" || { echo "run gofmt on: $$unformatted"; exit 1; }
	$(STATIC) $(GO) vet -tags interop ./...
	test -x $(LINTER) || $(STATIC) GOBIN=$(dir $(LINTER)) $(GO) install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(GOLANGCI_LINT)
	$(STATIC) $(LINTER) run
	tools/lint-page/run $(abspath $(dir $(LINTER))..)

ROOT = $(DESTDIR)$(PREFIX)
MAN = $(ROOT)/share/man/man1
BASH_COMPLETION = $(ROOT)/share/bash-completion/completions/tandem
FISH_COMPLETION = $(ROOT)/share/fish/vendor_completions.d/tandem.fish
ZSH_COMPLETION = $(ROOT)/share/zsh/$(if $(filter /usr,$(PREFIX)),vendor-completions,site-functions)/_tandem

install: build
	install -D -m 755 bin/tandem "$(ROOT)/bin/tandem"
	bin/tandem completion bash | install -D -m 644 /dev/stdin "$(BASH_COMPLETION)"
	bin/tandem completion fish | install -D -m 644 /dev/stdin "$(FISH_COMPLETION)"
	bin/tandem completion zsh | install -D -m 644 /dev/stdin "$(ZSH_COMPLETION)"
	umask 022 && bin/tandem man "$(MAN)"
	for file in README.md $$(find docs examples scenarios packaging/prometheus packaging/grafana packaging/floating.conf -type f); do \
		install -D -m 644 $$file "$(ROOT)/share/doc/tandem/$$file" || exit; \
	done

uninstall:
	rm -rf "$(MAN)"/tandem.1 "$(MAN)"/tandem-*.1 "$(ROOT)/bin/tandem" "$(BASH_COMPLETION)" "$(FISH_COMPLETION)" "$(ZSH_COMPLETION)" "$(ROOT)/share/doc/tandem"

deb:
	rm -rf dist/deb
	$(MAKE) install DESTDIR=dist/deb PREFIX=/usr LINKFLAGS=-s
	packaging/deb/build dist/deb $(VERSION)
	rm -rf dist/deb

BUILDAH ?= buildah
CA_CERTIFICATES ?= /etc/ssl/certs/ca-certificates.crt

image: image-files
	$(BUILDAH) build --build-arg FROM=local -t tandem .

image-files: LINKFLAGS += -s
image-files: build
	rm -rf dist/image
	install -d -m 755 dist/image/empty dist/image/root/etc/tandem dist/image/root/run dist/image/root/var/lib
	install -D -m 755 bin/tandem dist/image/root/usr/bin/tandem
	install -D -m 644 $(CA_CERTIFICATES) dist/image/root/etc/ssl/certs/ca-certificates.crt

clean:
	rm -rf bin dist
