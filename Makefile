GO ?= go

.PHONY: build test demo interop lint clean

build:
	CGO_ENABLED=0 $(GO) build -trimpath -o bin/tandem ./cmd/tandem

# The race detector needs a C compiler; without one the tests still run.
RACE = $(if $(filter 1,$(shell $(GO) env CGO_ENABLED)),-race)

test:
	$(GO) test $(RACE) ./...

demo: build
	bin/tandem demo

interop:
	tools/install-peers
	$(GO) test $(RACE) -tags interop -count=1 -parallel 4 ./test/interop
	$(GO) test -tags interop -count=1 -exec $(CURDIR)/tools/with-sctp ./test/interop/sctp

GOLANGCI_LINT = v2.15.0
LINTER = $(abspath $(shell $(GO) env GOCACHE)/../tandem-tools/$(GOLANGCI_LINT)/golangci-lint)

lint:
	@unformatted=$$(gofmt -l .); test -z "$$unformatted" || { echo "run gofmt on: $$unformatted"; exit 1; }
	$(GO) vet -tags interop ./...
	test -x $(LINTER) || GOBIN=$(dir $(LINTER)) $(GO) install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(GOLANGCI_LINT)
	$(LINTER) run

clean:
	rm -rf bin dist
