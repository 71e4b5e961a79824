# Build from the root of the repository: docker build -f deploy/Dockerfile .
FROM golang:1.26 AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
RUN CGO_ENABLED=0 go build -trimpath -o /out/reachlabel ./cmd/reachlabel \
    && cp /etc/ssl/certs/ca-certificates.crt /out/ \
    && mkdir -p /out/writable/cache

FROM scratch
COPY --from=build /out/ca-certificates.crt /etc/ssl/certs/
COPY --from=build /out/reachlabel /usr/bin/
COPY --from=build --chown=65532:65532 /out/writable/ /
USER 65532:65532
ENV PATH=/usr/bin TMPDIR=/cache REACHLABEL_LISTEN=:9464
EXPOSE 9464
ENTRYPOINT ["reachlabel"]
