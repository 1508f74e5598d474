# By default the program is built from source. With --build-arg FROM=local, the image is
# made of what `make image` has put in dist/image, and no other image is fetched.
ARG FROM=source

FROM golang:1.26 AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
RUN make image-files

FROM scratch AS source
COPY --from=build /src/dist/image /

FROM scratch AS local
COPY dist/image /

FROM ${FROM} AS files

FROM scratch
COPY --from=files /root /
COPY --from=files --chown=65532:65532 /empty /var/lib/tandem
COPY --from=files --chown=65532:65532 /empty /run/tandem
USER 65532:65532
WORKDIR /var/lib/tandem
VOLUME /var/lib/tandem
ENTRYPOINT ["/usr/bin/tandem"]
CMD ["run", "-c", "/etc/tandem/tandem.yaml"]
